import { join } from "node:path";
import { npmTools } from "../support/tools.ts";

/** The path of Node 24. npm's `node` package fetches this one in an install script, which npm may be told to skip. */
export async function node24(): Promise<string> {
  const platform = `${process.platform}-${process.arch}`;
  const name = platform === "darwin-arm64" ? `node-bin-${platform}` : `node-${platform}`;
  return join(await npmTools("node", [`${name}@24.21.0`]), name, "bin", "node");
}
