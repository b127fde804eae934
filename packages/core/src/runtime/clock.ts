/** Milliseconds since this process began. The first use of `performance` loads ten of Node's modules. */
export function nowMs(): number {
  return process.uptime() * 1000;
}
