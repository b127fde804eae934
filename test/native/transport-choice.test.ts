import { describe, expect, test } from "vitest";
import { CLI, startProcess } from "../support/cli.ts";
import { digestsIn, digestsOf, MiB, noise, scratch } from "../support/files.ts";
import { testHub } from "../support/hub/test-hub.ts";
import { cliWithoutAddons } from "../support/transport.ts";
import { noAddon } from "./rig.ts";

const FILES = { "config.json": "{}", "model.bin": noise(9 * MiB) };

async function served() {
  const [hub, to] = [await testHub({ tls: true }), scratch()];
  const { source } = hub.addRepo("org/name", FILES);
  const pull = async (flags: string[] = [], cli = CLI) => {
    const command = [process.execPath, cli, "pull", source, "--to", to, "--json", ...flags];
    const { code, events } = await startProcess(command, { env: hub.env }).result;
    if (code === 0) expect(digestsIn(to)).toEqual(digestsOf(FILES));
    return { exit: code, ...events.at(-1) };
  };
  return { hub, pull };
}

test("without the addon, auto is portable and native is an error that says what to do", async () => {
  const [{ pull }, cli] = [await served(), cliWithoutAddons()];
  expect(await pull(["--transport", "native"], cli)).toMatchObject({
    code: "INVALID_INPUT",
    message: expect.stringContaining("its addon does not load"),
    hint: expect.stringContaining("cargo"),
  });
  expect(await pull([], cli)).toMatchObject({ exit: 0, transport: "portable" });
});

describe.skipIf(noAddon)("the report names the transport", () => {
  test.for([
    ["auto", "native"],
    ["native", "native"],
    ["portable", "portable"],
  ])("%s is %s, and a pull that downloads nothing names none", async ([asked, transport]) => {
    const { pull } = await served();
    expect(await pull(["--transport", asked])).toMatchObject({ exit: 0, transport });
    expect(await pull(["--transport", asked])).not.toHaveProperty("transport");
  });
});
