// Preloaded into the CLI, it makes a signal or a pause come at the worst moment.
const { execFileSync } = require("node:child_process");
const { syncBuiltinESMExports } = require("node:module");
const threads = require("node:worker_threads");

const { signalAtFirstThread, pauseAfterSigterm } = threads.isMainThread ? JSON.parse(process.env.BAD_TIMING) : {};

// The process gets this signal as it starts its first thread, which is where the download begins.
if (signalAtFirstThread) {
  let started = 0;
  threads.Worker = class extends threads.Worker {
    constructor(...args) {
      super(...args);
      if (++started === 1) process.kill(process.pid, signalAtFirstThread);
    }
  };
}

// The whole process is paused for this many seconds after it has handled SIGTERM, and before its threads hear of it.
if (pauseAfterSigterm) {
  const { prototype } = threads.Worker;
  const { postMessage } = prototype;
  const startTimer = setTimeout;
  let timersFire = true;
  for (const name of ["setTimeout", "setInterval"]) {
    const real = globalThis[name];
    globalThis[name] = (callback, ...rest) => real((...args) => timersFire && callback(...args), ...rest);
  }

  process.once("SIGTERM", () => {
    const held = [];
    prototype.postMessage = function (...args) {
      held.push(() => postMessage.apply(this, args));
    };
    setImmediate(() => {
      execFileSync("sh", ["-c", `kill -STOP $PPID; sleep ${pauseAfterSigterm}; kill -CONT $PPID`]);
      // The timers that came due in the pause fire before this one. None fires after it, so that the threads have all
      // the time that they need on a slow machine.
      startTimer(() => {
        timersFire = false;
        prototype.postMessage = postMessage;
        for (const send of held) send();
      });
    });
  });
}

syncBuiltinESMExports();
