import type { Build } from "./build.ts";
import type { Served } from "./origins/served.ts";
import type { Command, Entrant } from "./scenario.ts";

/** An entrant that downloads a served model into its `out` folder, where every file is then hashed. */
export function downloader(served: Served, entrant: Omit<Entrant, "check">): Entrant {
  return {
    ...entrant,
    async command(out): Promise<Command> {
      await served.reset();
      const command = await entrant.command(out);
      return { ...command, env: { ...served.env, ...command.env } };
    },
    check: (out) => served.model.check(out),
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
