// vitest's global setup. A Go build keeps every core busy for minutes, so none is left to run beside the tests.
import { readFileSync } from "node:fs";
import type { TestProject } from "vitest/node";
import { goTool, hasCommand } from "./tools.ts";

export const VERSITYGW = "github.com/versity/versitygw/cmd/versitygw@v1.7.0";
export const FAKE_GCS_SERVER = "github.com/fsouza/fake-gcs-server@v1.56.1";

/** Builds the programs that the test files of this run name, or whose stores they start. */
export async function setup({ vitest }: TestProject): Promise<void> {
  if (!hasCommand("go")) return;
  const text = vitest.state
    .getPaths()
    .map((path) => readFileSync(path, "utf8"))
    .join("\n");
  const modules = new Set([...text.matchAll(/goTool\("([^"]+)"\)/g)].map(([, module]) => module));
  if (text.includes("startS3")) modules.add(VERSITYGW);
  if (text.includes("startGcs")) modules.add(FAKE_GCS_SERVER);
  // A build that fails is tried again, and reported, by the tests that need it.
  await Promise.allSettled([...modules].map(goTool));
}
