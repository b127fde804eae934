import { resolve } from "node:path";
import type { JobInput } from "@weightlift/core";
import { invalid, withDefaultInput } from "@weightlift/core";
import type { OpenAdapter } from "../run/adapter.ts";
import { TrussAdapter } from "./adapter.ts";
import { existingManifests, MANIFESTS } from "./manifests.ts";
import { refuseIsolatedPython } from "./python-path.ts";
import { settingsFromVariables } from "./variables.ts";

/** Truss's server passes this folder to `lazy_data_resolve`. It starts at the working folder. */
const SERVER_DOWNLOAD_DIR = "data";

/** Gives what `run --truss` pulls, and the adapter for its command. */
export function planTrussRun(given: JobInput, words: string[]): { input: JobInput; openAdapter: OpenAdapter } {
  refuseIsolatedPython(words);
  const input = trussInput(given);
  return { input, openAdapter: (session, emit) => new TrussAdapter(session, input, emit) };
}

/** Completes the input. It may declare nothing, since many of Truss's configs name no weights. */
function trussInput(given: JobInput): JobInput {
  const settings = { ...settingsFromVariables(), ...given.settings };
  const input = withTrussDefault({ ...given, settings, allowEmpty: true });
  if (!input.manifest?.length || input.to !== undefined) return input;
  return { ...input, to: resolve(SERVER_DOWNLOAD_DIR), toMovesOnly: "pointers" };
}

function withTrussDefault(input: JobInput): JobInput {
  if (input.source !== undefined || input.config?.length || input.manifest?.length) return input;
  const manifest = existingManifests();
  if (manifest.length > 0 && input.set?.length) {
    throw invalid(`--set changes a config, but the input is ${manifest[0]}.`, "Name the config with --config.");
  }
  if (manifest.length > 0) return { ...input, manifest };
  try {
    return withDefaultInput(input);
  } catch {
    throw invalid(
      `No input was given, there is no config.yaml in ${process.cwd()}, and none of ${MANIFESTS.join(", ")} exists.`,
      "Start in the server's folder, or name a file with --config or --manifest.",
    );
  }
}
