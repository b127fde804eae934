/** Returns the milliseconds since this process began. It avoids `performance`, whose first use loads ten modules. */
export function nowMs(): number {
  return process.uptime() * 1000;
}
