import { startProcess } from "../runtime/index.ts";

/** Has another process read files into the page cache. It resolves once that process has been told which. */
export async function warmPageCache(paths: string[]): Promise<void> {
  try {
    const reader = startProcess("warm");
    await reader.send(paths);
    reader.close();
  } catch {
    // The server reads the files itself.
  }
}
