import { statSync } from "node:fs";

const LOOK_EVERY_MS = 500;

/** Tells one state of the files from another. It follows links, so it sees a ConfigMap's swap of `..data`. */
export function signatureOf(paths: string[]): string {
  const signatures = paths.map((path) => {
    try {
      const { dev, ino, size, mtimeNs, ctimeNs } = statSync(path, { bigint: true });
      return [dev, ino, size, mtimeNs, ctimeNs].join();
    } catch {
      return "missing";
    }
  });
  return signatures.join(" ");
}

/**
 * Calls `changed` when the files differ from `known` and have held still between two looks, so that a file is not
 * read while it is being written. It polls: inotify follows the replaced file, and is silent on network volumes.
 */
export function watchFiles(paths: string[], known: string, changed: () => Promise<void>): () => void {
  let [applied, seen] = [known, known];
  let busy = false;
  const timer = setInterval(() => {
    const before = seen;
    seen = signatureOf(paths);
    if (busy || seen === applied || seen !== before) return;
    [applied, busy] = [seen, true];
    void changed().finally(() => {
      busy = false;
    });
  }, LOOK_EVERY_MS);
  return () => clearInterval(timer);
}
