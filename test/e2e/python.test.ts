import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { startProcess } from "../support/cli.ts";
import { scratch } from "../support/files.ts";
import { installInto, PYTHON_PACKAGE } from "../support/server-start.ts";
import { lacks, pythonTools } from "../support/tools.ts";

describe.skipIf(lacks("python3", "the Python client's checks"))("the Python client", () => {
  let bin: string;
  beforeAll(async () => {
    bin = await pythonTools("python-checks", ["ruff==0.17.8", "mypy==2.5.0", "pytest==9.2.0"]);
  });
  const trussModules = "../../apps/cli/src/truss/python";
  const others = ["../../config/examples", trussModules, "../../test/engines"];

  test.each([
    ["ruff", "check", "--config=pyproject.toml", ".", ...others],
    ["ruff", "format", "--check", "--config=pyproject.toml", ".", ...others],
    ["mypy", "--strict"],
    ["mypy", "--strict", trussModules],
    ["pytest", "-q"],
  ])("passes %s %s", { timeout: 600_000 }, async (tool, ...args) => {
    const options = { cwd: PYTHON_PACKAGE, env: installInto(scratch()) };
    const { code, stdout, stderr } = await startProcess([join(bin, tool), ...args], options).result;
    expect(code, stdout + stderr).toBe(0);
  });
});
