import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort } from "./ports.ts";
import { debianTools } from "./tools.ts";

export interface ProxyOptions {
  /** With this, it admits only `user` with this password. */
  password?: string;
  /** The loopback address that it connects from, by which an origin can tell it from a direct client. */
  from?: string;
}

export interface HttpProxy {
  /** What it has logged since it last started. It is whole once `stop` has resolved. */
  log: string;
  /** Its address, with the right password unless another is given. */
  url(password?: string): string;
  /** Resolves once it accepts connections. After `stop` it starts again on the same port. */
  start(): Promise<void>;
  stop(): Promise<void>;
}

/** Installs Debian's tinyproxy if it is missing, and gives the path of its program. */
export async function installTinyproxy(): Promise<string> {
  return join(await debianTools("tinyproxy", ["tinyproxy-bin"]), "usr", "bin", "tinyproxy");
}

/** A running tinyproxy on loopback, with its settings in `folder`. The caller stops it. */
export async function startTinyproxy(folder: string, { password, from }: ProxyOptions = {}): Promise<HttpProxy> {
  const [program, port, config] = [await installTinyproxy(), await freePort(), join(folder, "tinyproxy.conf")];
  const settings = ["Listen 127.0.0.1", `Port ${port}`, "LogLevel Info", "MaxClients 100", "Timeout 600"];
  if (password) settings.push(`BasicAuth user ${password}`);
  if (from) settings.push(`Bind ${from}`);
  writeFileSync(config, `${settings.join("\n")}\n`);
  const proxy: HttpProxy = {
    log: "",
    url: (given = password) => `http://${given ? `user:${given}@` : ""}127.0.0.1:${port}`,
    stop: async () => {},
    async start() {
      proxy.log = "";
      const child = spawn(program, ["-d", "-c", config]);
      const [closed, kill] = [once(child, "close"), () => child.kill("SIGKILL")];
      process.once("exit", kill);
      proxy.stop = async () => {
        process.off("exit", kill);
        kill();
        await closed;
      };
      await new Promise<void>((resolve, reject) => {
        child.stdout.on("data", (text) => {
          proxy.log += text;
          if (proxy.log.includes("Accepting connections")) resolve();
        });
        closed.then(() => reject(new Error(`tinyproxy ended as it started: ${proxy.log}`)), reject);
      });
    },
  };
  await proxy.start();
  return proxy;
}
