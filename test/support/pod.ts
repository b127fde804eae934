import { createRequire } from "node:module";
import { join } from "node:path";
import type { Json } from "./call-daemon.ts";
import { CLI, type Env, type Running, startProcess } from "./cli.ts";
import { ROOT } from "./tools.ts";

const { parseAllDocuments } = createRequire(join(ROOT, "packages/core/package.json"))("yaml");

export function parseManifests(text: string): Json[] {
  return parseAllDocuments(text).flatMap((document: Json) => document.toJS() ?? []);
}

/** As in a cluster, the pod has an address to itself, so the chart's own port is free. Only Linux has so many. */
export const POD_IP =
  process.platform === "linux"
    ? [127, 64 + (process.pid >> 16), (process.pid >> 8) & 255, process.pid & 255].join(".")
    : "127.0.0.1";

const FIELDS: Record<string, string> = {
  "spec.nodeName": "gpu-1",
  "status.hostIP": "127.0.0.1",
  "status.podIP": POD_IP,
};

/**
 * Starts a container's command as the kubelet would, with its variables filled in, but as a plain process: each path
 * below one of its mounts leads into the folder that `volumes` has for it, and `weightlift` is the built CLI.
 */
export function startContainer(container: Json, volumes: Record<string, string>, nodeEnv: Env = {}): Running {
  const env = { ...nodeEnv };
  const translate = (text: string): string => {
    const filled = text.replace(/\$\$|\$\((\w+)\)/g, (whole, name) => (name ? (env[name] ?? whole) : "$"));
    const [, flag = "", path] = /^(--[\w-]+=)?(\/.*)$/.exec(filled) ?? [];
    if (!path) return filled;
    const mount = container.volumeMounts.find(({ mountPath }: Json) => `${path}/`.startsWith(`${mountPath}/`));
    if (!volumes[mount?.name]) throw new Error(`No volume is mounted at ${path}.`);
    return flag + volumes[mount.name] + path.slice(mount.mountPath.length);
  };
  for (const { name, value, valueFrom } of container.env ?? []) {
    env[name] = valueFrom ? FIELDS[valueFrom.fieldRef.fieldPath] : translate(value);
  }
  const [program, ...args] = [...container.command, ...(container.args ?? [])];
  if (!/(^|\/)weightlift$/.test(program)) throw new Error(`${program} is not weightlift.`);
  return startProcess([process.execPath, CLI, ...args.map(translate)], { env });
}
