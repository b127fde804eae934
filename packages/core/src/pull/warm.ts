import { startProcess } from "../runtime/index.ts";

/** Has another process read files into the page cache. It resolves once that process has been told which. */
export async function warmPageCache(paths: string[]): Promise<void> {
  try {
    const reader = startProcess("warm");
    await reader.send(paths);
    reader.close();
  } catch {
    // Warming is only an optimisation, and the server will read the files itself.
  }
}
