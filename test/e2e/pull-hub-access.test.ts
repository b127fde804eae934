import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { isStall, type Result, weightlift } from "../support/cli.ts";
import { digestsIn, digestsOf, MiB, noise, scratch, writeTree } from "../support/files.ts";
import { SIGNATURE_MARK, STRANGER_TOKEN, TOKEN } from "../support/hub/hub.ts";
import { testHub } from "../support/hub/test-hub.ts";

const FILES = { "config.json": "{}", "small.bin": noise(1000), "model.safetensors": noise(5 * MiB) };

function expectRefusal({ code, stdout, stderr }: Result, exit: number, ...phrases: (string | RegExp)[]) {
  expect({ code, stdout }, stderr).toEqual({ code: exit, stdout: "" });
  for (const phrase of phrases) expect(stderr).toMatch(phrase);
  expect(stderr).not.toMatch(/\n\s+at |hf_standIn/);
  expect(stderr.split("\n").filter((line) => line.includes("Trying again") && !isStall(line))).toEqual([]);
}

describe("a token", () => {
  test.for([{ private: true }, { gated: true }])(
    "opens a repo that is %o, and goes to the Hub alone",
    async (options) => {
      const hub = await testHub({ cdnRefusesTokens: true });
      const folder = scratch();
      const args = ["pull", hub.addRepo("org/name", FILES, options).source, "--to", folder, "--json", "--verbose"];
      const result = await weightlift(args, { env: { ...hub.env, HF_TOKEN: TOKEN } });
      expect(digestsIn(folder)).toEqual(digestsOf(FILES));
      for (const { origin, headers } of hub.traffic.requests) {
        expect(headers.authorization).toBe(origin === "hub" ? `Bearer ${TOKEN}` : undefined);
      }
      for (const secret of [TOKEN, SIGNATURE_MARK]) expect(result.stdout + result.stderr).not.toContain(secret);
    },
  );

  test("is looked for in Truss's secret, then in huggingface_hub's variables, then in its file", async () => {
    const hub = await testHub();
    const { source } = hub.addRepo(
      "org/name",
      { a: "1" },
      { private: true, readers: ["secret", "new", "old", "file"] },
    );
    const HF_HOME = writeTree(scratch(), { token: Buffer.from("\ufefffile\r\n", "utf16le") });
    const secrets = writeTree(scratch(), { hf_access_token: "secret\n" });
    const places = [
      ["file", { HF_TOKEN: " " }],
      ["old", { HUGGING_FACE_HUB_TOKEN: "old" }],
      ["new", { HUGGING_FACE_HUB_TOKEN: "old", HF_TOKEN: "new\n" }],
      ["secret", { HF_TOKEN: "new", WEIGHTLIFT_SECRETS_DIR: secrets }],
      [undefined, { HF_TOKEN: "new", HF_HUB_DISABLE_IMPLICIT_TOKEN: "yes" }],
    ] as const;
    for (const [token, env] of places) {
      hub.traffic.clear();
      await weightlift(["plan", source], { env: { ...hub.env, HF_HOME, ...env } });
      expect(hub.traffic.requests[0].headers.authorization).toBe(token && `Bearer ${token}`);
    }
  });

  test("with a character that no header can carry is refused before any request", async () => {
    const hub = await testHub();
    const result = await weightlift(["pull", "org/name"], { env: { ...hub.env, HF_TOKEN: "hf_standIn “x”" } });
    expectRefusal(result, 2, "HF_TOKEN");
    expect(hub.traffic.requests).toEqual([]);
  });
});

describe("a pull that cannot succeed says at once what to do", () => {
  test.for([
    [
      "a gated repo, no token",
      "org/gated",
      undefined,
      3,
      [/org\/gated is gated and no token/, "HF_TOKEN", "hf_access_token"],
    ],
    [
      "a gated repo, no access",
      "org/gated",
      STRANGER_TOKEN,
      3,
      ["token from HF_TOKEN has no access", "Accept its terms"],
    ],
    ["a wrong token", "org/name", "hf_standInTypo", 3, ["did not accept the token from HF_TOKEN"]],
    ["a missing repo, no token", "org/typo", undefined, 3, ["org/typo does not exist", "private", "Check its name"]],
    ["a missing repo", "org/typo", TOKEN, 4, ["no model org/typo", "Check its name"]],
    ["a missing revision", "hf://org/name@v9", undefined, 4, ['no revision "v9"']],
    ["a missing commit", `hf://org/name@${"a".repeat(40)}`, undefined, 4, ["no revision"]],
    ["a missing folder", "hf://org/name/onnx", undefined, 4, ["org/name/onnx holds no files"]],
    ["a disabled repo", "org/disabled", undefined, 3, ["is disabled"]],
  ] as const)("%s", async ([, source, HF_TOKEN, exit, phrases]) => {
    const hub = await testHub();
    hub.addRepo("org/name", FILES);
    hub.addRepo("org/gated", FILES, { gated: true });
    hub.addRepo("org/disabled", FILES, { disabled: true });
    const folder = scratch();
    expectRefusal(
      await weightlift(["pull", source, "--to", folder], { env: { ...hub.env, HF_TOKEN } }),
      exit,
      ...phrases,
    );
    expect(digestsIn(folder)).toEqual({});
  });

  test("patterns that select nothing show what the repo holds", async () => {
    const hub = await testHub();
    const args = ["pull", hub.addRepo("org/name", FILES).source, "--include", "*.gguf"];
    expectRefusal(await weightlift(args, { env: hub.env }), 4, "*.gguf", "model.safetensors");
  });

  test("one missing repo of several ends the others' downloads", async () => {
    const hub = await testHub();
    hub.addRepo("org/name", FILES);
    hub.traffic.fault("model.safetensors", { until: new Promise(() => {}) });
    hub.traffic.fault(({ path }) => path.includes("typo"), { until: hub.traffic.untilAsked("model.safetensors") });
    const cwd = writeTree(scratch(), { "config.yaml": "model_cache: [{repo_id: org/name}, {repo_id: org/typo}]" });
    expectRefusal(await weightlift(["pull"], { cwd, env: { ...hub.env, HF_TOKEN: TOKEN } }), 4, "org/typo");
  });

  test("HF_HUB_OFFLINE is named, with the flag that overrules it", async () => {
    const hub = await testHub();
    const args = ["pull", hub.addRepo("org/name", FILES).source, "--to", join(scratch(), "model")];
    const env = { ...hub.env, HF_HUB_OFFLINE: "1" };
    expectRefusal(await weightlift(args, { env }), 1, "HF_HUB_OFFLINE", "--no-offline");
    expect(hub.traffic.requests).toEqual([]);
    expect((await weightlift([...args, "--no-offline"], { env })).code).toBe(0);
  });

  test("an endpoint that is no URL, or no Hub, is named", async () => {
    expectRefusal(await weightlift(["pull", "org/name"], { env: { HF_ENDPOINT: "hub.internal" } }), 2, "HF_ENDPOINT");
    const hub = await testHub();
    hub.traffic.fault({ route: "info" }, { status: 200, body: "<html>Sign in</html>" });
    const { code, stderr } = await weightlift(["pull", "org/name"], { env: hub.env });
    expect(code).toBe(1);
    expect(stderr).toMatch(/error: .*did not answer like a Hugging Face Hub/);
  });
});
