// The process behind `warm`. It is a process of its own, so that a volume that hangs holds up nobody's exit.
import { onParentMessage } from "../runtime/index.ts";
import { readAhead, warmBudget } from "./read-ahead.ts";

onParentMessage<string[]>(
  (paths) => void readAhead(paths, warmBudget()),
  () => {},
);
