import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, fsyncSync, mkdtempSync, openSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { xorbsOf } from "../../support/hub/xet.ts";
import { type Content, chunksOf } from "../../support/origin/content.ts";
import { accepts, freePort } from "../../support/ports.ts";
import { install } from "../install.ts";
import type { Model } from "../model.ts";
import type { Bench } from "../scenario.ts";
import { type Delivery, type ServedFromHub, serveFromHub } from "./hub.ts";

export interface ServedFromNginx extends ServedFromHub {
  /** Each with the address that its connection came from. */
  deliveries(): (Delivery & { client: string })[];
}

/** Synced, so that no entrant runs while these pages are written out. */
function writeSynced(path: string, content: Content): void {
  const file = openSync(path, "w");
  for (const chunk of chunksOf(content)) writeFileSync(file, chunk);
  fsyncSync(file);
  closeSync(file);
}

/** The Hub stand-in lists and redirects, and nginx is its CDN, with no shaping. */
export async function serveFromNginx(bench: Pick<Bench, "folder" | "defer">, model: Model): Promise<ServedFromNginx> {
  const served = await serveFromHub(bench, model);
  const folder = mkdtempSync(join(bench.folder, "nginx-"));
  const log = join(folder, "access.log");
  const files = Object.keys(model.files).map((path) => served.repo.file(path));
  for (const { xetHash, content } of files) if (xetHash) writeSynced(join(folder, xetHash), content);
  const unwrittenXorbs = files.flatMap(xorbsOf);
  const port = await freePort();
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path temp;`);
  writeFileSync(
    join(folder, "nginx.conf"),
    `${process.getuid?.() === 0 ? "user root;" : ""}
    daemon off; pid nginx.pid; worker_processes auto;
    events { worker_connections 1024; }
    http {
      log_format deliveries '$remote_addr $uri $body_bytes_sent'; access_log "${log}" deliveries;
      ${temporary.join(" ")}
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
  return {
    ...served,
    offerXet() {
      // On first use, since they take as much room as the model.
      for (const { hash, content } of unwrittenXorbs.splice(0)) writeSynced(join(folder, hash), content);
      served.offerXet();
    },
    deliveries: () =>
      [...readFileSync(log, "utf8").matchAll(/^(\S+) (\S+) (\d+)$/gm)].map(([, client, path, bytes]) => ({
        client,
        path,
        bytes: Number(bytes),
      })),
    async reset() {
      await served.reset();
      truncateSync(log);
    },
  };
}
