// Runs the examples as the pages have them.
import { describe, expect, test } from "vitest";
import { noMounts } from "../../ship/commands.ts";
import { type Example, RUN } from "./examples.ts";
import { Machine } from "./machine.ts";
import { snippetAt } from "./snippets.ts";

const COMMANDS: Record<string, string> = {
  sh: "sh -e example.sh",
  js: "node --input-type=module < example.js",
  python: "python3 example.python",
};

async function run(example: Example): Promise<void> {
  const machine = new Machine();
  for (const prepare of example.given) await prepare(machine);
  for (const [path, place] of Object.entries(example.reads ?? {})) machine.write({ [path]: snippetAt(place).text });
  if (example.beside) await machine.start(snippetAt(example.beside).text).printed(example.beside.ready);

  const { language, text } = snippetAt(example);
  const lines = text.split("\n").filter((line) => !(example.without && line.includes(example.without)));
  machine.write({ [`example.${language}`]: lines.join("\n") });
  const { code, stdout, stderr } = await machine.start(example.command ?? COMMANDS[language]).result;
  expect(code, stdout + stderr).toBe(0);
  if (example.prints) expect(stdout).toMatch(example.prints);
  if (example.check) await machine.run(example.check);
}

describe.skipIf(noMounts)("the example", () => {
  for (const example of RUN) test(`in ${example.file} with ${example.has ?? "all its lines"}`, () => run(example));
});
