// The engines, and the real models that they load.
import { execFile } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { cleanEnv, type Env } from "../support/cli.ts";
import type { Tree } from "../support/files.ts";
import { condaTools, pythonTools } from "../support/tools.ts";

export const CHAT_MODEL = "HuggingFaceTB/SmolLM2-135M-Instruct";

/** transformers 4 and huggingface_hub 0.36 on a CPU build of torch, with sentence-transformers and gguf. */
export const transformers4 = () =>
  condaTools("transformers", [
    "python=3.12",
    "pytorch-cpu=2.13.0",
    "transformers=4.57.6",
    "huggingface_hub=0.36.0",
    "sentence-transformers=5.3.0",
    "gguf=0.17.1",
  ]);

export const NEWEST_VLLM = "0.35.0";

/** vLLM brings transformers 5 and a recent huggingface_hub. */
export const vllm = () => pythonTools("vllm", [`vllm==${NEWEST_VLLM}`]);

/** With these vLLM runs on the CPU, and its processes talk over loopback. */
export const VLLM_ON_CPU = { VLLM_TARGET_DEVICE: "cpu", VLLM_HOST_IP: "127.0.0.1", GLOO_SOCKET_IFNAME: "lo" };

export const llamaCpp = () => condaTools("llama-cpp", ["llama.cpp=9222=cpu*"]);

/** The engines send no telemetry, and write nothing into their installs. */
export const QUIET = {
  HF_HUB_DISABLE_TELEMETRY: "1",
  VLLM_NO_USAGE_STATS: "1",
  DO_NOT_TRACK: "1",
  PYTHONDONTWRITEBYTECODE: "1",
};

const WAY_TO_THE_HUB =
  /^(HF_ENDPOINT|HF_HUB_(\w+_TIMEOUT|DISABLE_XET)|NODE_EXTRA_CA_CERTS|SSL_CERT_FILE|\w+_CA_BUNDLE|(HTTPS|NO)_PROXY)$/i;

/** What this machine needs to reach the real Hub. */
export const REAL_HUB: Env = {
  HF_ENDPOINT: undefined,
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => WAY_TO_THE_HUB.test(name))),
};

/** A real model's configs, tokenizer and safetensors, for a stand-in to serve. weightlift has no part in this. */
export async function realFiles(name: string): Promise<Tree> {
  const HOME = mkdtempSync(join(tmpdir(), "weightlift-model-"));
  try {
    const command = ["download", name, "--quiet", "--include", "*.json", "*.txt", "model.safetensors"];
    const env = cleanEnv({ ...QUIET, ...REAL_HUB, HOME });
    const folder = (await promisify(execFile)(join(await transformers4(), "hf"), command, { env })).stdout.trim();
    const paths = readdirSync(folder, { recursive: true, encoding: "utf8" });
    const files = paths.filter((path) => statSync(join(folder, path)).isFile());
    return Object.fromEntries(files.map((path) => [path, readFileSync(join(folder, path))]));
  } finally {
    rmSync(HOME, { recursive: true, force: true });
  }
}
