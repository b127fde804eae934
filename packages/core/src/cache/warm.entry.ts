// The process behind `warm`. It is a process of its own, so that a volume that hangs holds up nobody's exit.
import { readAhead, warmBudget } from "./read-ahead.ts";

process.once("message", (paths: string[]) => readAhead(paths, warmBudget()).finally(() => process.exit()));
