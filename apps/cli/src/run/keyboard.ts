import { readFileSync } from "node:fs";
import { isatty } from "node:tty";

const TERMINAL_SIGNALS: NodeJS.Signals[] = ["SIGINT", "SIGQUIT", "SIGWINCH"];

/**
 * Whether a terminal has sent this signal to the whole foreground group, the command included. Many servers take a
 * second Ctrl-C as an order to quit without cleaning up. Node does not tell who sent a signal, so this is inferred.
 */
export function cameFromTerminal(signal: NodeJS.Signals): boolean {
  if (!TERMINAL_SIGNALS.includes(signal) || ![0, 1, 2].some(isatty)) return false;
  try {
    const stat = readFileSync("/proc/self/stat", "utf8");
    const [, , group, , , foregroundGroup] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return group === foregroundGroup;
  } catch {
    return true;
  }
}
