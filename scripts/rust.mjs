// `rust.mjs lint|format|test`: runs Rust's own tools on the addon. Without cargo it says so, and in CI it then fails.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { crateFolder, hasCargo, MIN_RUST } from "./build/cargo.mjs";

const FUZZ_TARGET = "fuzz/reply.rs";
/** All use the release profile, so that the dependencies are built once. */
const COMMANDS = {
  lint: [
    "cargo fmt --check",
    `rustfmt --edition 2024 --check ${FUZZ_TARGET}`,
    "cargo clippy --release --locked --all-targets --quiet -- --deny warnings",
  ],
  format: ["cargo fmt", `rustfmt --edition 2024 ${FUZZ_TARGET}`],
  test: ["cargo test --release --locked --quiet"],
};

const task = /** @type {keyof typeof COMMANDS} */ (process.argv[2]);
if (!hasCargo()) {
  console.error(`Rust's cargo ${MIN_RUST} or later is not installed, so "${task}" leaves out the addon's source.`);
  process.exit(process.env.CI ? 1 : 0);
}
for (const command of COMMANDS[task]) {
  const [program = "", ...args] = command.split(" ");
  const { status } = spawnSync(program, args, { cwd: crateFolder(join(import.meta.dirname, "..")), stdio: "inherit" });
  if (status !== 0) process.exit(status ?? 1);
}
