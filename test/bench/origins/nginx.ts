import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, fsyncSync, mkdtempSync, openSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Content, chunksOf } from "../../support/origin/content.ts";
import { accepts, freePort } from "../../support/ports.ts";
import { install } from "../install.ts";
import type { Model } from "../model.ts";
import type { Bench } from "../scenario.ts";
import { type ServedFromHub, serveFromHub } from "./hub.ts";

/** Synced, so that no entrant runs while these pages are written out. */
function writeSynced(path: string, content: Content): void {
  const file = openSync(path, "w");
  for (const chunk of chunksOf(content)) writeFileSync(file, chunk);
  fsyncSync(file);
  closeSync(file);
}

/** The Hub stand-in lists and redirects, and nginx is its CDN, with no shaping. */
export async function serveFromNginx(bench: Bench, model: Model): Promise<ServedFromHub> {
  const served = await serveFromHub(bench, model);
  const folder = mkdtempSync(join(bench.folder, "nginx-"));
  for (const [path, content] of Object.entries(model.files)) {
    writeSynced(join(folder, String(served.repo.file(path).xetHash)), content);
  }
  const port = await freePort();
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path temp;`);
  writeFileSync(
    join(folder, "nginx.conf"),
    `${process.getuid?.() === 0 ? "user root;" : ""}
    daemon off; pid nginx.pid; worker_processes auto;
    events { worker_connections 1024; }
    http {
      access_log off; ${temporary.join(" ")}
      default_type application/octet-stream; keepalive_requests 100000; output_buffers 2 256k;
      server {
        listen 127.0.0.1:${port} ssl reuseport;
        ssl_protocols TLSv1.2 TLSv1.3; ssl_conf_command Ciphersuites TLS_AES_128_GCM_SHA256;
        ssl_certificate "${served.hub.certificate?.cert}"; ssl_certificate_key "${served.hub.certificate?.key}";
        location ~ /([0-9a-f]+)$ { alias "${folder}/$1"; }
      }
    }`,
  );
  const nginx = spawn(await install.nginx(), ["-p", folder, "-c", "nginx.conf", "-e", "stderr"], {
    stdio: ["ignore", "ignore", "inherit"],
  });
  const ended = once(nginx, "exit");
  process.once("exit", () => nginx.kill());
  bench.defer(() => nginx.kill() && ended);
  while (!(await accepts(port))) {
    if (nginx.exitCode !== null) throw new Error(`nginx ended with exit ${nginx.exitCode}.`);
    await sleep(20);
  }
  served.hub.redirectTo(`https://127.0.0.1:${port}`);
  return served;
}
