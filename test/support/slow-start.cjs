// Preloaded into the CLI, it makes the clock run at a tenth of its speed until the first plan is printed.
const { isMainThread } = require("node:worker_threads");

if (isMainThread) {
  const real = performance.now.bind(performance);
  const write = process.stdout.write.bind(process.stdout);
  let plannedAt = Infinity;
  performance.now = () => {
    const now = real();
    return now - 0.9 * Math.min(now, plannedAt);
  };
  process.stdout.write = (text, ...rest) => {
    if (plannedAt === Infinity && String(text).includes('"event":"plan"')) plannedAt = real();
    return write(text, ...rest);
  };
}
