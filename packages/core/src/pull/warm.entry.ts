// The process behind `warm`. It is a process of its own, so that a volume that hangs holds up nobody's exit.
import { hearParent } from "../runtime/message-lines.ts";
import { readAhead, warmBudget } from "./read-ahead.ts";

hearParent<string[]>(
  (paths) => void readAhead(paths, warmBudget()),
  () => {},
);
