import type { Build } from "./build.ts";
import { MiB } from "./model.ts";
import type { Served } from "./origins/served.ts";
import type { Command, Entrant } from "./scenario.ts";

/** An entrant that downloads a served model into its `out` folder, where every file is hashed before its own check. */
export function downloader(served: Served, entrant: Entrant): Entrant {
  const { bytes, files } = served.model;
  return {
    // Small files cost by their number, so a figure for each GiB would say nothing.
    bytes: bytes >= Object.keys(files).length * MiB ? bytes : undefined,
    ...entrant,
    async command(out): Promise<Command> {
      await served.reset();
      const command = await entrant.command(out);
      return { ...command, env: { ...served.env, ...command.env } };
    },
    async check(out, stdout) {
      await served.model.check(out);
      await entrant.check?.(out, stdout);
    },
  };
}

/** `weightlift pull`, with its defaults apart from `flags`. */
export function weightlift(served: Served, flags: string[] = [], name = ["weightlift", ...flags].join(" ")) {
  return (build: Build): Entrant =>
    downloader(served, {
      name,
      verifies: flags.join(" ").includes("--verify size") ? "size" : "checksum",
      command: (out) => ({ argv: [...build.weightlift, "pull", served.source, "--to", out, ...flags] }),
    });
}
