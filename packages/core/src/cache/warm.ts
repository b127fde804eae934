import { startProcess } from "../processes.ts";

/** Has another process read files into the page cache. It resolves once that process has been told which. */
export function warm(paths: string[]): Promise<void> {
  return new Promise((resolve) => {
    const child = startProcess("warm").on("error", () => resolve());
    child.send(paths, () => resolve());
  });
}
