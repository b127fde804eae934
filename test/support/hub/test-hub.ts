import { onTestFinished } from "vitest";
import { type Hub, type HubOptions, startHub } from "./hub.ts";

/** A Hub stand-in that closes when the test ends. */
export async function testHub(options?: HubOptions): Promise<Hub> {
  const hub = await startHub(options);
  onTestFinished(() => hub.close());
  return hub;
}
