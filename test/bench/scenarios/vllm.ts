import { mkdtempSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { installPlugin, installProbe, installVllm, VLLM_VERSION, withPath } from "../../engines/plugin/environment.ts";
import { type Build, THIS_BUILD } from "../build.ts";
import { llama } from "../llama.ts";
import { measure } from "../measure.ts";
import { serveFromHub } from "../origins/hub.ts";
import { CLOUD } from "../origins/served.ts";
import type { Bench, Command, Entrant, EntrantOf, Outcome, Standing } from "../scenario.ts";
import { atMost, ratio } from "../targets.ts";

const CUTOFF_SECONDS = 600;

function tensorsIn(stdout: string): string {
  const line = stdout.split("\n").find((each) => each.startsWith('{"tensors"'));
  if (!line) throw new Error("vLLM did not load the model");
  return line;
}

export default async function vllm(bench: Bench): Promise<Outcome> {
  const engine = withPath(await installVllm(), installProbe(bench.folder));
  const model = llama(bench.scaled(22));
  const served = await serveFromHub(bench, model);
  const { hub, repo, source } = served;
  const serve = (name: string) => [
    ...[engine.python, join(dirname(engine.python), "vllm"), "serve", name],
    ...["--host", "127.0.0.1", "--port", "0", "--enforce-eager"],
  ];
  const env = (out: string) => ({ ...served.env, ...engine.env, HF_HUB_CACHE: out });

  const once = async (command: Command) => {
    const trial = mkdtempSync(join(bench.folder, "trial-"));
    const run = await measure(command, trial, CUTOFF_SECONDS);
    rmSync(trial, { recursive: true });
    if (!run) throw new Error(`${command.argv.join(" ")} did not end`);
    return run;
  };
  const full = join(bench.folder, "full");
  await once({ argv: [...THIS_BUILD.weightlift, "pull", source, "--to", full], env: served.env });
  const warm = { argv: serve(full), env: env(join(bench.folder, "unused")) };
  const first = await once(warm);
  const tensors = tensorsIn(first.stdout);
  const rate = Math.round(model.bytes / first.figures.seconds);
  hub.link.shape = { ...CLOUD, rate, connectionRate: Infinity };

  /** `folder` says where a run leaves the model. Each but the download alone must load a warm start's tensors. */
  const entrant = (name: string, command: (out: string) => Command, folder = (out: string) => out, loads = true) => {
    const sent: number[] = [];
    return {
      name,
      async command(out) {
        await served.reset();
        return command(out);
      },
      async check(out, stdout) {
        sent.push(hub.traffic.fileBytes / model.bytes);
        if (loads && tensorsIn(stdout) !== tensors) throw new Error("the tensors differ from those of a warm start");
        await model.check(folder(out));
      },
      cells: () => ({ "Models from the origin": sent.length > 0 ? Math.max(...sent).toFixed(2) : "" }),
    } satisfies Entrant;
  };
  const snapshot = (cache: string) => join(cache, `models--${repo.id.replace("/", "--")}`, "snapshots", repo.sha);
  const ours = (build: Build, out: string, ...args: string[]) => ({
    argv: [...build.weightlift, ...args],
    env: env(out),
  });
  const byFolder: EntrantOf = async (build) => {
    const { PYTHONPATH } = withPath(
      engine,
      await installPlugin(mkdtempSync(join(bench.folder, "app-")), build.root),
    ).env;
    return entrant("run --overlap, by folder", (out) => ({
      argv: [...build.weightlift, "run", source, "--to", out, "--overlap", "--", ...serve(out)],
      env: { ...env(out), PYTHONPATH },
    }));
  };

  const standings = await bench.race(
    [
      entrant(
        "warm start",
        () => warm,
        () => full,
      ),
      (build) =>
        entrant("the download alone", (out) => ours(build, out, "pull", source, "--to", out), undefined, false),
      {
        ...entrant("vLLM fetches for itself", (out) => ({ argv: serve(repo.id), env: env(out) }), snapshot),
        peer: true,
      },
      (build) => entrant("pull, then vLLM", (out) => ours(build, out, "run", source, "--to", out, "--", ...serve(out))),
      (build) =>
        entrant(
          "run --overlap, by name",
          (out) => ours(build, out, "run", source, "--overlap", "--", ...serve(repo.id)),
          snapshot,
        ),
      byFolder,
    ],
    { cutoffSeconds: CUTOFF_SECONDS },
  );

  const [start, download, , , named, inFolder] = standings;
  const longer = start.median && download.median && Math.max(start.median.seconds, download.median.seconds);
  const target = (how: string, { median }: Standing) =>
    atMost(`By ${how}, time over the longer of the download and a warm start`, ratio(median?.seconds, longer), 1.15);
  return {
    setup: `The time until \`vllm serve\` ${VLLM_VERSION} has loaded ${model.description} from the Hub stand-in. The link carries ${Math.round(rate / 1e6)} MB/s, so that the download takes about as long as a warm start.`,
    standings,
    targets: [target("name", named), target("folder", inFolder)],
    notes: [
      "This is the real command with its front end, engine core and worker, on the CPU, with an empty vLLM cache. PyPI's build has no CPU kernels, so a test plugin skips the repacking for them and stops the server once the weights are loaded. Every run's tensors are compared with a warm start's, by a sample of each. Only the run by folder has weightlift's plugin. CPU time and memory leave out vLLM's engine core and worker, which are killed.",
    ],
  };
}
