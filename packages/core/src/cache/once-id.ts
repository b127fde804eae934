import { randomName } from "../store/names.ts";

const PREFIX = "once-";

/** What nothing identifies is stored under an id that no later pull will look for. */
export function onceId(): string {
  return PREFIX + randomName();
}

/** Whether a file's id would tell that it has changed at its source. */
export function isVersioned({ id }: { id?: string }): boolean {
  return id !== undefined && !id.startsWith(PREFIX);
}
