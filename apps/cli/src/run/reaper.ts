// PID 1 inherits every orphan of its container, and one that is never waited for stays a zombie. Node waits only for
// processes that it started, so this calls the C library.
import { messageOf } from "@weightlift/core";
import { cFunction, WNOHANG } from "@weightlift/core/runtime";

const P_ALL = 0;
const WEXITED = 0x4;
const WNOWAIT = 0x0100_0000;
/** Orphans go to the main thread, so this flag skips the children of other threads, such as a credential helper. */
const WNOTHREAD = 0x2000_0000;
/** These are the size of `siginfo_t` and the offset of its `si_pid`, in 32-bit words. */
const INFO_WORDS = 32;
const PID_WORD = process.arch.includes("64") ? 4 : 3;

/** Reaps orphans until the returned function is called. It skips the user's command, whose status `Child` needs. */
export function reapOrphans(commandPid: () => number | undefined, warn: (message: string) => void): () => void {
  try {
    const waitid = cFunction("int waitid(int, unsigned int, void *, int)");
    const waitpid = cFunction("int waitpid(int, void *, int)");
    const reap = (): void => {
      for (;;) {
        const info = new Int32Array(INFO_WORDS);
        if (waitid(P_ALL, 0, info, WEXITED | WNOHANG | WNOWAIT | WNOTHREAD) !== 0) return;
        const pid = info[PID_WORD];
        if (!pid || pid === commandPid() || waitpid(pid, null, WNOHANG) !== pid) return;
      }
    };
    process.on("SIGCHLD", reap);
    reap();
    return () => void process.off("SIGCHLD", reap);
  } catch (error) {
    warn(`Orphaned processes will not be reaped: ${messageOf(error)}. Start the container with an init.`);
    return () => {};
  }
}
