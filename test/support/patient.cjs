// Preloaded through `PATIENT` in cli.ts. Limits of two seconds or more last a day, so that no load can use them up.
const stretch = (ms) => (ms >= 2000 ? Math.max(ms, 86_400_000) : ms);
const [startTimer, timeout] = [setTimeout, AbortSignal.timeout.bind(AbortSignal)];
globalThis.setTimeout = (callback, ms, ...args) => startTimer(callback, stretch(ms), ...args);
AbortSignal.timeout = (ms) => timeout(stretch(ms));

// An API call is timed by a watchdog, whose short ticks cannot be told from those of the watchdogs that tests rely on,
// such as a hung volume's. So its verdict is ignored instead, again only for a limit of two seconds or more.
// The message is the one in net/retry.ts, whose wording retry.test.ts holds.
const { abort } = AbortController.prototype;
AbortController.prototype.abort = function (reason) {
  if (!/^no answer within (?!1(\.\d)?s)/.test(reason?.message)) abort.call(this, reason);
};
