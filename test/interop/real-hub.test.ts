import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { weightlift } from "../support/cli.ts";
import { scratch, sha256 } from "../support/files.ts";

const COMMIT = "1110a243fdf4706b3f48f1d95db1a4f5529b4d41";
const WAY_TO_THE_HUB = /^(HF_ENDPOINT|HF_HUB_\w+_TIMEOUT|NODE_EXTRA_CA_CERTS|SSL_CERT_FILE|(HTTPS|NO)_PROXY)$/i;

test("a real model comes from the Hub with the checksum that it is known to have", async () => {
  const network = Object.entries(process.env).filter(([name]) => WAY_TO_THE_HUB.test(name));
  const env = { HF_ENDPOINT: undefined, ...Object.fromEntries(network) };
  const folder = scratch();
  const source = `hf://sentence-transformers/all-MiniLM-L6-v2@${COMMIT}`;
  const { events, stderr } = await weightlift(["pull", source, "--preset", "tei", "--to", folder, "--json"], { env });
  expect(events.at(-1), stderr).toMatchObject({ event: "done", models: [{ revision: COMMIT }], checkedBySizeOnly: [] });
  expect(sha256(readFileSync(join(folder, "model.safetensors")))).toBe(
    "53aa51172d142c89d9012cce15ae4d6cc0ca6895895114379cacb4fab128d9db",
  );
  expect(JSON.parse(readFileSync(join(folder, "config.json"), "utf8")).hidden_size).toBe(384);
});
