use aws_lc_rs::digest::{SHA1_FOR_LEGACY_USE_ONLY, SHA256, digest};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::seeded;
use crate::hash::Digest;

pub const ALGORITHMS: &[&str] = &["sha256", "gitsha1", "crc32", "crc32c", "crc64nvme"];

/// A CRC as its definition gives it, one bit at a time. The polynomial is reflected.
fn plain_crc(bytes: &[u8], polynomial: u64, width: usize) -> String {
    let ones = u64::MAX >> (64 - width);
    let mut value = ones;
    for byte in bytes {
        value ^= u64::from(*byte);
        for _ in 0..8 {
            value = (value >> 1) ^ (polynomial * (value & 1));
        }
    }
    format!("{:01$x}", value ^ ones, width / 4)
}

pub fn plain_hex(algorithm: &str, bytes: &[u8]) -> String {
    let hash = match algorithm {
        "crc32" => return plain_crc(bytes, 0xedb88320, 32),
        "crc32c" => return plain_crc(bytes, 0x82f63b78, 32),
        "crc64nvme" => return plain_crc(bytes, 0x9a6c9329ac4bc9b5, 64),
        "gitsha1" => digest(&SHA1_FOR_LEGACY_USE_ONLY, &[format!("blob {}\0", bytes.len()).as_bytes(), bytes].concat()),
        _ => digest(&SHA256, bytes),
    };
    hash.as_ref().iter().map(|byte| format!("{byte:02x}")).collect()
}

#[test]
fn every_length_around_a_block_is_padded_rightly() {
    for length in 0..200 {
        let mut digest = Digest::new("sha256", 0).unwrap();
        digest.update(&vec![7; length]);
        assert_eq!(digest.hex(), plain_hex("sha256", &vec![7; length]));
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn a_digest_is_the_plain_one_however_its_bytes_are_cut(
        algorithm in select(ALGORITHMS),
        pieces in vec(vec(any::<u8>(), 0..600), 0..6),
    ) {
        let whole = pieces.concat();
        let mut digest = Digest::new(algorithm, whole.len() as u64).unwrap();
        pieces.iter().for_each(|piece| digest.update(piece));
        prop_assert_eq!(digest.hex(), plain_hex(algorithm, &whole));
    }

    #[test]
    fn two_streams_that_are_hashed_together_do_not_mix(
        pairs in vec((vec(any::<u8>(), 0..600), vec(any::<u8>(), 0..600)), 0..6),
    ) {
        let [mut first, mut second] = [(); 2].map(|()| Digest::new("sha256", 0).unwrap());
        for (first_bytes, second_bytes) in &pairs {
            Digest::update_pair([&mut first, &mut second], [first_bytes, second_bytes]);
        }
        let (first_pieces, second_pieces): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
        prop_assert_eq!(first.hex(), plain_hex("sha256", &first_pieces.concat()));
        prop_assert_eq!(second.hex(), plain_hex("sha256", &second_pieces.concat()));
    }
}
