// Preloaded into the CLI. It prints the main thread's own CPU time at exit, which no tool outside can read by then.
const { readFileSync, writeSync } = require("node:fs");

if (require("node:worker_threads").isMainThread) {
  process.on("exit", () => {
    // The main thread's id is the process's, and the first field is its user and system time in nanoseconds.
    const [nanoseconds] = readFileSync(`/proc/self/task/${process.pid}/schedstat`, "utf8").split(" ");
    writeSync(1, `\nmain thread: ${nanoseconds} ns\n`);
  });
}
