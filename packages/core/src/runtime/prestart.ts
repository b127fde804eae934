/**
 * Starts a helper process that will be wanted soon, so that it boots while this process is still loading. The code
 * for child processes is loaded only here, since most commands start none.
 */
export async function prestartProcess(name: string): Promise<void> {
  (await import("./processes.ts")).startAhead(name);
}
