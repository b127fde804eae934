import { onTestFinished } from "vitest";
import { type Origin, startOrigin } from "./origin.ts";

/** An origin that stops when the test ends. */
export async function testOrigin(...args: Parameters<typeof startOrigin>): Promise<Origin> {
  const origin = await startOrigin(...args);
  onTestFinished(() => origin.stop());
  return origin;
}
