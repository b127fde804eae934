import { join } from "node:path";
import { expect, test } from "vitest";
import { loadCrc32cAddon, portableCrc32c } from "../packages/core/src/checksum/crc32c.ts";
import { noise } from "./support/files.ts";
import { ROOT } from "./support/tools.ts";

test("the built addon loads, and agrees with the portable CRC32C", () => {
  const bytes = noise(100_003).subarray(1);
  expect(loadCrc32cAddon(join(ROOT, "dist"))?.(bytes, 0xfedcba98)).toBe(portableCrc32c(bytes, 0xfedcba98));
});
