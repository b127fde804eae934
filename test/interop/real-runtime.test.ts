// The examples with real parts: a model from the Hub, and ONNX Runtime in Python and in Node.
import { spawnSync } from "node:child_process";
import { copyFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startProcess } from "../support/cli.ts";
import { scratch } from "../support/files.ts";
import { installInto } from "../support/server-start.ts";
import { lacks, npmTools, pythonTools, ROOT, unable } from "../support/tools.ts";

const EXAMPLES = join(ROOT, "config", "examples");
const SENTENCES = ["A cat sits on the mat.", "A kitten is lying on a rug.", "Interest rates rose again in March."];
const NO_NETWORK = ["unshare", ...(process.getuid?.() === 0 ? [] : ["-r"]), "-n"];
const noNamespace = spawnSync(NO_NETWORK[0], [...NO_NETWORK.slice(1), "true"]).status !== 0;

/** What this machine needs to reach the real Hub. */
const realHub = {
  HF_ENDPOINT: undefined,
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) =>
      /^(NODE_EXTRA_CA_CERTS|SSL_CERT_FILE|(HTTPS|NO)_PROXY)$/i.test(name),
    ),
  ),
};

function expectMeaning([cat, kitten, rates]: number[][]): void {
  const cosine = (a: number[], b: number[]) => a.reduce((sum, value, index) => sum + value * b[index], 0);
  expect(cat).toHaveLength(384);
  expect(cosine(cat, cat)).toBeCloseTo(1);
  expect(cosine(cat, kitten)).toBeGreaterThan(0.5);
  expect(cosine(cat, rates)).toBeLessThan(0.2);
}

test.skipIf(lacks("python3", "the Truss example") || unable(noNamespace, "unshare -n fails", "the Truss example"))(
  "the Truss example embeds with a model that came during its imports, and again with the network off",
  { timeout: 900_000 },
  async () => {
    const bin = await pythonTools("onnxruntime", ["onnxruntime==1.32.0", "tokenizers==1.0.0"]);
    const cwd = scratch();
    const env = { ...installInto(cwd), ...realHub, WEIGHTLIFT_CACHE_DIR: "models", ORT_DISABLE_TELEMETRY: "1" };
    const command = [join(bin, "python"), join(EXAMPLES, "truss", "embed.py"), ...SENTENCES];

    const online = await startProcess(command, { cwd, env }).result;
    expect(online.code, online.stderr).toBe(0);
    const offline = await startProcess(command, { cwd, env: { ...env, HF_HUB_OFFLINE: "1" }, under: NO_NETWORK })
      .result;
    expect(offline.code, offline.stderr).toBe(0);
    expect(offline.events).toEqual(online.events);
    expectMeaning(offline.events.map((line) => line.embedding));
  },
);

test("the Node example serves embeddings", { timeout: 900_000 }, async () => {
  const modules = await npmTools("onnxruntime-web", ["onnxruntime-web@1.31.1", "@huggingface/tokenizers@0.2.0"]);
  const cwd = scratch();
  const env = { ...installInto(cwd), ...realHub, PORT: "0" };
  for (const name of ["onnxruntime-web", "@huggingface"])
    symlinkSync(join(modules, name), join(cwd, "node_modules", name));
  copyFileSync(join(EXAMPLES, "node-server", "server.mjs"), join(cwd, "server.mjs"));

  const [, url] = await startProcess(["node", "server.mjs"], { cwd, env }).printed(/Listening on (\S+)\n/);
  const embeddings = [];
  for (const body of SENTENCES) embeddings.push(await (await fetch(url, { method: "POST", body })).json());
  expectMeaning(embeddings);
});
