import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { XORB_PATH } from "../support/hub/xet.ts";
import { downloader } from "./entrants.ts";
import { install } from "./install.ts";
import { checkWay, type ServedFromHub } from "./origins/hub.ts";
import type { Served } from "./origins/served.ts";
import type { Entrant } from "./scenario.ts";

export const HUB_PEER_NOTES = [
  "truss-transfer, aria2 and rclone cannot list a repo on another endpoint, so they are handed the finished list.",
  "No peer checks a checksum. Xet is tuned by `HF_XET_HIGH_PERFORMANCE=1`.",
];
export const RCLONE = "rclone";

/** How many small files each peer fetches at once. For all but hf, the fastest of 64, 128 and 255. */
const FILES_AT_ONCE = { hf: 64, aria2: 64, rclone: 128, truss: 128 };

const words = (text: string) => text.split(" ");
const isMany = ({ model }: Served) => Object.keys(model.files).length > 16;
const baseUrl = ({ hub, repo }: ServedFromHub) => `${hub.url}/${repo.id}/resolve/${repo.sha}/`;

function peer(served: Served, name: string, command: Entrant["command"], check?: Entrant["check"]): Entrant {
  return downloader(served, { name, peer: true, verifies: "no checksum", command, check });
}

function writeBeside(out: string, name: string, text: string): string {
  const path = join(dirname(out), name);
  writeFileSync(path, text);
  return path;
}

function hfCommand(served: ServedFromHub, program: string, out: string): string[] {
  const workers = isMany(served) ? ["--max-workers", String(FILES_AT_ONCE.hf)] : [];
  return [program, "download", served.repo.id, "--local-dir", out, "--quiet", ...workers];
}

function hfWithoutXet(served: ServedFromHub, name: string, program: () => Promise<string>, env = {}): Entrant {
  return peer(served, name, async (out) => ({
    argv: hfCommand(served, await program(), out),
    env: { HF_HUB_DISABLE_XET: "1", ...env },
  }));
}

/** Its run fails if a large file came in any other way, as it does without a word where hf_xet is missing. */
export function hfWithXet(served: ServedFromHub, name: string, env = {}): Entrant {
  const command = async (out: string) => {
    served.offerXet();
    return { argv: hfCommand(served, await install.hf(), out), env };
  };
  const check = () => checkWay(served, served.deliveries(), "by Xet", ({ path }) => path.startsWith(XORB_PATH));
  return peer(served, name, command, check);
}

// truss-transfer reads its manifest from a fixed path, so it gets a private root that has one.
const WITH_MANIFEST = `root=$1 manifest=$2; shift 2
mount -t tmpfs none "$root"
for path in /*; do
  case $path in /bptr | /static-bptr) continue ;; esac
  if [ -L "$path" ]; then cp -P "$path" "$root"
  elif [ -d "$path" ]; then mkdir "$root$path"; mount --rbind "$path" "$root$path"; fi
done
mkdir "$root/static-bptr"
cp "$manifest" "$root/static-bptr/static-bptr-manifest.json"
exec unshare --root "$root" "$@"`;

function trussTransfer(served: ServedFromHub, name: string, env = {}): Entrant {
  const pointers = Object.entries(served.model.files).map(([path, { size }]) => ({
    resolution: { resolution_type: "http", url: baseUrl(served) + path, expiration_timestamp: 4044816725 },
    uid: path,
    file_name: path,
    hashtype: "etag",
    hash: served.repo.file(path).oid,
    size,
  }));
  return peer(served, name, async (out) => {
    const manifest = writeBeside(out, "manifest.json", JSON.stringify({ pointers }));
    const root = join(dirname(out), "root");
    mkdirSync(root);
    const script = "import sys, truss_transfer; truss_transfer.lazy_data_resolve(sys.argv[1])";
    return {
      under: ["unshare", process.getuid?.() === 0 ? "-m" : "-rm", "sh", "-ec", WITH_MANIFEST, "sh", root, manifest],
      argv: [await install.trussPython(), "-c", script, out],
      env: { TRUSS_TRANSFER_LOG: "warn", ...env },
    };
  });
}

function aria2(served: ServedFromHub): Entrant {
  const list = Object.keys(served.model.files).map((path) => `${baseUrl(served)}${path}\n  out=${path}\n`);
  const flags = words(`-x16 -s16 -k4M -j${isMany(served) ? FILES_AT_ONCE.aria2 : 16} --file-allocation=none --quiet`);
  return peer(served, "aria2", async (out) => {
    const program = await install.aria2();
    const lib = join(program, "..", "..", "lib");
    const libraries = readdirSync(lib).map((name) => join(lib, name));
    const input = writeBeside(out, "list", list.join(""));
    return {
      argv: [program, ...flags, `--ca-certificate=${served.hub.ca}`, "-d", out, "-i", input],
      env: { LD_LIBRARY_PATH: libraries.join(":") },
    };
  });
}

function rclone(served: Served, name: string, from: (out: string) => string[]): Entrant {
  const flags = isMany(served)
    ? `--transfers ${FILES_AT_ONCE.rclone} --checkers ${FILES_AT_ONCE.rclone}`
    : "--multi-thread-cutoff 16M --multi-thread-write-buffer-size 256K";
  return peer(served, name, async (out) => ({
    argv: [await install.rclone(), "copy", "--no-traverse", ...words(flags), ...from(out), out],
    // Its S3 client refuses to start with this set. It trusts SSL_CERT_FILE.
    env: { AWS_CA_BUNDLE: undefined },
  }));
}

function rcloneFromHub(served: ServedFromHub, name: string, flags: string[] = []): Entrant {
  return rclone(served, name, (out) => {
    const list = writeBeside(out, "list", Object.keys(served.model.files).join("\n"));
    return [...flags, "--http-url", baseUrl(served), "--files-from-raw", list, ":http:"];
  });
}

/** Every peer that can download from the Hub, at its best settings. */
export function hubPeers(served: ServedFromHub): Entrant[] {
  const tuning = isMany(served)
    ? { TRUSS_TRANSFER_NUM_WORKERS: String(FILES_AT_ONCE.truss), TRUSS_TRANSFER_USE_RANGE_DOWNLOAD: "0" }
    : { TRUSS_TRANSFER_RANGE_DOWNLOAD_WORKERS: "16", TRUSS_TRANSFER_RANGE_DOWNLOAD_WORKERS_PER_FILE: "8" };
  return [
    hfWithoutXet(served, "hf download, without Xet", install.hf),
    hfWithXet(served, "hf download, Xet as shipped"),
    hfWithXet(served, "hf download, Xet tuned", { HF_XET_HIGH_PERFORMANCE: "1" }),
    hfWithoutXet(served, "hf_transfer", install.hfTransfer, { HF_HUB_ENABLE_HF_TRANSFER: "1" }),
    trussTransfer(served, "truss-transfer, as shipped"),
    trussTransfer(served, "truss-transfer, tuned", tuning),
    aria2(served),
    rcloneFromHub(served, RCLONE),
  ];
}

/** rclone and truss-transfer with this many streams a file, and all files at once, so that the largest never waits. */
export function peersWithStreams(served: ServedFromHub, streams: number): Entrant[] {
  const files = Object.keys(served.model.files).length;
  const setting = `${streams} ${streams === 1 ? "stream" : "streams"} a file`;
  return [
    trussTransfer(served, `truss-transfer, ${setting}`, {
      TRUSS_TRANSFER_NUM_WORKERS: String(files),
      TRUSS_TRANSFER_USE_RANGE_DOWNLOAD: streams === 1 ? "0" : "1",
      TRUSS_TRANSFER_RANGE_DOWNLOAD_WORKERS: String(streams),
      TRUSS_TRANSFER_RANGE_DOWNLOAD_WORKERS_PER_FILE: String(streams),
    }),
    rcloneFromHub(
      served,
      `rclone, ${setting}`,
      words(`--transfers ${files} --multi-thread-streams ${streams === 1 ? 0 : streams}`),
    ),
  ];
}

/** The peers that can be pointed at an S3 endpoint, at their best settings. */
export function s3Peers(served: Served): Entrant[] {
  const endpoint = served.env.AWS_ENDPOINT_URL;
  const remote = served.source.replace("s3://", ":s3:");
  return [
    peer(served, "s5cmd", async (out) => ({
      argv: [await install.s5cmd(), "--endpoint-url", endpoint, ...words("cp -c 4 -p 16"), `${served.source}*`, out],
    })),
    rclone(served, RCLONE, () => [...words("--s3-provider Other --s3-env-auth --s3-endpoint"), endpoint, remote]),
  ];
}
