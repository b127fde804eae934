/** The single executable has no dist/ folder, so it starts threads and processes, and loads addons, through this. */
export interface Executable {
  /** Returns a script that runs `NAME.entry.ts`, for a thread to evaluate. */
  threadScript(name: string): string;
  /** Returns the `argv[0]` under which the executable runs `NAME.entry.ts`. */
  processName(name: string): string;
  loadAddon(file: string): unknown;
}

/** `boot.ts` is bundled separately from the parts, so it passes the `Executable` to them in a global. */
export const executableHost = globalThis as { weightliftExecutable?: Executable };
