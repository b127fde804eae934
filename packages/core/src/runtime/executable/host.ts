/** What the single executable does in place of the files of dist/, which it does not have. */
export interface Executable {
  /** A script that runs `NAME.entry.ts`, for a thread to evaluate. */
  threadScript(name: string): string;
  /** The `argv[0]` under which the executable runs `NAME.entry.ts`. */
  processName(name: string): string;
  loadAddon(file: string): unknown;
}

/** The boot and the parts are bundled apart, so they meet at this global. */
export const host = globalThis as { weightliftExecutable?: Executable };
