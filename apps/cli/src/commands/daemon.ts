import type { SettingName } from "@weightlift/core";
import type { DaemonFlags } from "@weightlift/daemon/options";
import type { Command } from "commander";
import { addConfigOptions, addSettingOptions, appendValue, type InputOptions, inputFromCommand } from "../input.ts";
import { pinTrimThreshold, returnFreedMemory } from "../run/memory.ts";
import { untilInterrupted } from "../signals.ts";

const SETTINGS: SettingName[] = [
  ...(["store", "sharedCache", "secretsDir", "dataDir", "verify", "connections", "limitRate", "retryFor"] as const),
  ...(["transport", "timeout", "offline", "sync", "requesterPays", "maxAge", "keepRevisions", "maxSize"] as const),
];

const EXAMPLES = `
Logs JSON on standard error. Routes: GET /healthz, /readyz, /metrics; POST /v1/jobs; GET and DELETE /v1/jobs/ID;
GET /v1/jobs/ID/events; GET /v1/models; POST /v1/gc.

Examples:
  weightlift daemon --store /var/lib/weightlift --config models.yaml
  weightlift pull hf://org/name --to ./model --daemon /var/lib/weightlift/daemon.sock
  curl --unix-socket /var/lib/weightlift/daemon.sock localhost/v1/jobs -d '{"source":"hf://org/name"}'`;

export function define(command: Command): void {
  command
    .optionsGroup("Serving:")
    .option("--listen <socket|host:port>", "TCP needs WEIGHTLIFT_DAEMON_TOKEN (default: <store>/daemon.sock)")
    .option("--socket-mode <mode>", "who may use the socket; 660 admits the group (default: 600)")
    .option("--status-listen <host:port>", "also serve /healthz, /readyz and /metrics, and nothing else, here")
    .option(
      "--allow <source>",
      "let clients ask only for what is below this; may be repeated (default: all but plain URLs)",
      appendValue,
    )
    .optionsGroup("Upkeep:")
    .option("--refresh-every <time>", "how often to look for new revisions of declared models (default: 10m)")
    .option("--gc-every <time>", "how often to collect garbage while the disk has room (default: 1h)")
    .option("--grace <time>", "gc spares whatever was used within this time (default: 1h)")
    .optionsGroup("Kubernetes:")
    .option("--label-node <name>", "label this node for each model that is ready")
    .option("--service-account-dir <dir>", "holds token and ca.crt for the API server (default: the pod's own)")
    .optionsGroup("Output:")
    .option("-q, --quiet", "log only warnings and errors")
    .option("-v, --verbose", "also log every look for a new revision");
  addSettingOptions(addConfigOptions(command, "The models to keep in the store:"), SETTINGS)
    .addHelpText("after", EXAMPLES)
    .action(async (options: InputOptions & DaemonFlags) => {
      const input = inputFromCommand(undefined, options);
      if (process.env.WEIGHTLIFT_CONFIG) input.config ??= [process.env.WEIGHTLIFT_CONFIG];
      pinTrimThreshold();
      await untilInterrupted(async (signal) => {
        const { runDaemon } = await import("@weightlift/daemon/run-daemon");
        await runDaemon(input, options, { signal, returnFreedMemory });
      });
      // A signal is how a daemon is meant to end, and a service manager takes anything but 0 for a failure.
      process.exitCode = 0;
    });
}
