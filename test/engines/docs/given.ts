// What an example takes for granted. Each of these prepares the reader's machine.
import { chmodSync, cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { tool } from "../../ship/forms.ts";
import type { Tree } from "../../support/files.ts";
import { testHub } from "../../support/hub/test-hub.ts";
import { installInto, PYTHON_PACKAGE } from "../../support/server-start.ts";
import { S3_KEYS, s3Store, startS3 } from "../../support/stores/s3.ts";
import { goTool, ROOT } from "../../support/tools.ts";
import { CHAT_MODEL, realFiles, VLLM_ON_CPU, vllm } from "../installs.ts";
import { HOME, type Machine, WORK } from "./machine.ts";

export type Given = (machine: Machine) => unknown;

/** The built command and both SDKs are installed. */
export const installed: Given = (machine) => {
  machine.env.PYTHONPATH = installInto(machine.path(".")).PYTHONPATH;
  machine.addToPath(`${WORK}/node_modules/.bin`);
};

/** The folder is a new clone, with what is not committed yet. npm's global installs go to the home folder. */
export const clone =
  (folder = "."): Given =>
  async (machine) => {
    const listed = await tool(["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"], ROOT);
    for (const file of listed.split("\0").filter((file) => file && existsSync(join(ROOT, file)))) {
      cpSync(join(ROOT, file), machine.path(join(folder, file)));
    }
    const commit = "git -c user.name=test -c user.email=test@localhost commit -qm snapshot";
    await machine.run(`cd ${folder}; git init -q; git add -A; ${commit}`);
    machine.env.npm_config_registry = (await tool(["npm", "config", "get", "registry"], ROOT)).trim();
    machine.env.npm_config_prefix = HOME;
    machine.addToPath(`${HOME}/bin`);
  };

export const built: Given = (machine) => machine.run("npm run build");

/** An empty virtual environment is active. */
export const python: Given = async (machine) => {
  await machine.run("python3 -m venv ~/venv");
  Object.assign(machine.env, Object.fromEntries(Object.entries(process.env).filter(([name]) => /^PIP_/.test(name))));
  machine.addToPath(`${HOME}/venv/bin`);
};

export const files =
  (tree: Tree): Given =>
  (machine) =>
    machine.write(tree);

let chatModel: Promise<Tree> | undefined;
const smallModel = () => (chatModel ??= realFiles(CHAT_MODEL));

/** The Hub is the stand-in, which has a small real model under a name that is made up or stands for a large one. */
export const hubHas =
  (name: string): Given =>
  async (machine) => {
    const hub = await testHub();
    hub.addRepo(name, await smallModel());
    Object.assign(machine.env, hub.env);
  };

/** A local S3 server has that model at s3://models/llama/. Its keys are in the variables, and in the secret `aws`. */
export const bucket: Given = async (machine) => {
  const server = await startS3();
  onTestFinished(() => server.stop());
  const store = await s3Store(server, "models");
  const model = Object.entries(await smallModel());
  await store.put(Object.fromEntries(model.map(([path, content]) => [`llama/${path}`, content])));
  Object.assign(machine.env, store.env);
  const secret = { access_key_id: S3_KEYS.accessKeyId, secret_access_key: S3_KEYS.secretAccessKey };
  machine.write({ "/secrets/aws": JSON.stringify(secret) });
};

/**
 * `vllm serve` is vllm_serve.py, which stops once the real vLLM has loaded the weights, since serving needs a GPU.
 * The Python client is installed beside that vLLM.
 */
export const vllmThatOnlyLoads: Given = async (machine) => {
  const python = JSON.stringify(join(await vllm(), "python"));
  cpSync(PYTHON_PACKAGE, machine.path("/tmp/client"), { recursive: true });
  await machine.run(`${python} -m pip install --no-index --no-build-isolation --target /engine/site /tmp/client`);
  const script = JSON.stringify(join(import.meta.dirname, "vllm_serve.py"));
  machine.write({ "/engine/vllm": `#!/bin/sh\nPYTHONPATH=/engine/site exec ${python} ${script} "$@"\n` });
  chmodSync(machine.path("/engine/vllm"), 0o755);
  machine.addToPath("/engine");
  // vLLM wants Triton even on a CPU, and accepts one without a driver only if the list of GPUs is empty.
  Object.assign(machine.env, VLLM_ON_CPU, { CUDA_VISIBLE_DEVICES: "" });
};

/** Helm is installed, and the chart is at config/helm. */
export const helm: Given = async (machine) => {
  machine.addToPath(join(await goTool("helm.sh/helm/v3/cmd/helm@v3.22.1"), ".."));
  cpSync(join(ROOT, "config/helm"), machine.path("config/helm"), { recursive: true });
};
