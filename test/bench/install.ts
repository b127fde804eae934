import { join } from "node:path";
import { installTinyproxy } from "../support/proxy.ts";
import { condaTools, debianTools, goTool, pythonTools } from "../support/tools.ts";

/** Each installs a tool if it is missing, and gives the path of its program. */
export const install = {
  time: async () => join(await debianTools("time", ["time"]), "usr/bin/time"),
  nginx: async () => join(await debianTools("nginx", ["nginx"]), "usr/sbin/nginx"),
  tinyproxy: installTinyproxy,
  hf: async () => join(await pythonTools("huggingface-hub", ["huggingface_hub==2.8.*"]), "hf"),
  hfTransfer: async () => join(await pythonTools("hf-transfer", ["hf_transfer==0.1.9", "huggingface_hub<1"]), "hf"),
  trussPython: async () => join(await pythonTools("truss-transfer", ["truss-transfer==0.0.44"]), "python"),
  aria2: async () =>
    join(await debianTools("aria2", ["aria2", "libaria2-0", "libc-ares2", "libssh2-1"]), "usr/bin/aria2c"),
  rclone: () => goTool("github.com/rclone/rclone@v1.75.2"),
  s5cmd: async () => join(await condaTools("s5cmd", ["s5cmd=2.3.0"]), "s5cmd"),
};
