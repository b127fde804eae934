// Puts the modules in python/ ahead of all that the command's Python has installed. They are part of the bundle, so
// every form that we ship has them.
import { chmodSync, writeFileSync } from "node:fs";
import { basename, delimiter, join } from "node:path";
import { invalid, messageOf, WeightliftError } from "@weightlift/core";
import resolverPatch from "./python/_weightlift_resolver.py" with { type: "text" };
import runClient from "./python/_weightlift_run.py" with { type: "text" };
import siteCustomize from "./python/sitecustomize.py" with { type: "text" };
import trussTransfer from "./python/truss_transfer.py" with { type: "text" };

/** What the modules need to know of the run. They read it from `run.json` in their folder. */
export interface RunFacts {
  /** The socket that answers their calls. */
  socket: string;
  /** The run's own copy of truss-transfer's stats. */
  stats: string;
  /**
   * Who calls `block_until_download_complete()`. It is the server, in place of the model, where Truss would have had
   * every file ready before the start, and nobody where there is nothing to download.
   */
  waiter: "model" | "server" | "nobody";
}

/** Writes the modules into the empty `folder`, and puts that first on `PYTHONPATH`. */
export function putOnPythonPath(env: NodeJS.ProcessEnv, folder: string, facts: RunFacts): void {
  if (folder.includes(delimiter)) {
    throw invalid(`PYTHONPATH cannot name ${folder}, which has a ${delimiter} in it.`, "Set TMPDIR to another folder.");
  }
  const files = {
    "_weightlift_resolver.py": resolverPatch,
    "_weightlift_run.py": runClient,
    "sitecustomize.py": siteCustomize,
    "truss_transfer.py": trussTransfer,
    "run.json": JSON.stringify(facts),
  };
  try {
    // Python skips a folder that it may not read, so a command that changes its user would silently lose the modules.
    // With them, it is told that it cannot reach the socket.
    chmodSync(folder, 0o755);
    for (const [name, text] of Object.entries(files)) {
      writeFileSync(join(folder, name), text, { mode: 0o644 });
      chmodSync(join(folder, name), 0o644);
    }
  } catch (cause) {
    const hint = "Set TMPDIR to a folder that has room.";
    throw new WeightliftError("DISK", `Cannot write the truss_transfer module: ${messageOf(cause)}.`, { hint, cause });
  }
  // An empty entry would add the working folder.
  env.PYTHONPATH = env.PYTHONPATH ? folder + delimiter + env.PYTHONPATH : folder;
}

/** Refuses a Python that is told to ignore `PYTHONPATH` or `sitecustomize`. Its server would not wait for the files. */
export function refuseIsolatedPython([program = "", ...args]: string[]): void {
  if (!/^python[\d.]*$/.test(basename(program))) return;
  for (let index = 0; /^-[a-zA-Z]/.test(args[index] ?? ""); index++) {
    // Switches may be joined, and the last may be an option with a value.
    const [, switches = "", option, value] = /^-([^cmWX]*)([cmWX])?(.*)$/s.exec(args[index] ?? "") ?? [];
    const isolating = /[EIS]/.exec(switches);
    if (isolating) {
      throw invalid(
        `With -${isolating[0]}, Python does not load the modules that --truss puts on PYTHONPATH.`,
        `Leave -${isolating[0]} out, or leave --truss out to download before the command starts.`,
      );
    }
    if (option === "c" || option === "m") return;
    if (option && !value) index++;
  }
}
