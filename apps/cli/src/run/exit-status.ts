// Node has no names for Linux's real-time signals, and reports death by one as exit code 0. So the command is taken
// from Node, and waited for through the C library.
import type { ChildProcess } from "node:child_process";
import { cFunction } from "./libc.ts";

const WNOHANG = 0x1;
/** SIGCHLD tells at once. The timer keeps this process alive, which a signal handler does not. */
const LOOK_EVERY_MS = 60_000;

/**
 * Calls `onEnd` with the status that a shell would give, and the process emits no `exit`. Call it in the tick that
 * started the process, before Node can have reaped it. Where it throws, the process is still Node's.
 */
export function takeExitStatus(child: ChildProcess, onEnd: (status: number) => void): void {
  const waitpid = cFunction("int waitpid(int, void *, int)");
  // Node waits only for processes whose handles are open. Closing one leaves its process running.
  (child as ChildProcess & { _handle: { close(): void } })._handle.close();
  const look = (): void => {
    const word = new Int32Array(1);
    const found = waitpid(child.pid, word, WNOHANG);
    if (found === 0) return;
    clearInterval(timer);
    process.off("SIGCHLD", look);
    onEnd(found === child.pid ? decode(word[0] ?? 0) : 1);
  };
  const timer = setInterval(look, LOOK_EVERY_MS);
  process.on("SIGCHLD", look);
  look();
}

function decode(word: number): number {
  const signal = word & 0x7f;
  return signal ? 128 + signal : (word >> 8) & 0xff;
}
