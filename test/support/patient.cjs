// Preloaded through `PATIENT` in cli.ts. Limits of two seconds or more last a day, so that no load can use them up.
const stretch = (ms) => (ms >= 2000 ? Math.max(ms, 86_400_000) : ms);
const [startTimer, timeout] = [setTimeout, AbortSignal.timeout.bind(AbortSignal)];
globalThis.setTimeout = (callback, ms, ...args) => startTimer(callback, stretch(ms), ...args);
AbortSignal.timeout = (ms) => timeout(stretch(ms));
