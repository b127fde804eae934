//! Property tests, which compare the fast code with plain versions. `test/native` tests the addon as a whole.

mod digests;
mod heads;
mod jobs;

use proptest::test_runner::{Config, RngSeed};

/// Every run tries the same cases.
fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
