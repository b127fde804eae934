/*
 * A stand-in for the Hugging Face Hub and its CDN, on two loopback origins. In a test use `testHub` (test-hub.ts),
 * which closes it for you.
 *
 *     const hub = await testHub({ pageSize: 2, tls: true });            // options: switches.ts
 *     const repo = hub.addRepo("org/name", { "config.json": "{}", "model.safetensors": noise(4 * MiB) });
 *     await weightlift(["pull", repo.source, "--to", folder], { env: hub.env });
 *
 * Repos (repo.ts):
 *     hub.addRepo("org/secret", files, { gated: true, type: "dataset" }); // send HF_TOKEN: TOKEN
 *     const sha = repo.commit({ "config.json": "[]" }, "refs/pr/1");      // moves a branch, tag or PR
 *     hub.addRepo("org/huge", { "a.bin": virtualContent(10 * 2 ** 30) }); // takes no memory (../origin/content.ts)
 *
 * Faults, holds and the log (../origin/traffic.ts):
 *     hub.traffic.fault("model.safetensors", { cut: "reset", after: 1000 }, 1);
 *     hub.traffic.fault({ route: "tree" }, { status: 503, headers: { "retry-after": 1 } }, 2);
 *     hub.traffic.onRequest((request) => (request.offset > 0 ? { flip: request.offset } : undefined));
 *     const hold = hub.traffic.holdAfter(MiB);  await hold.reached;  child.kill();  hold.release();
 *     hub.traffic.requests;  hub.traffic.find("config.json");  hub.traffic.fileBytes;  hub.traffic.connections.peak;
 *
 * While it runs:
 *     hub.switches.ignoreRange = true;  hub.link.shape = { rate: 1e6 };  hub.expireUrls();
 *     await hub.stop("cdn");  await hub.restart();
 */
import { type Certificate, issueCertificate, trustEnv } from "../origin/certificate.ts";
import { Link, type LinkShape } from "../origin/link.ts";
import { startOrigin } from "../origin/origin.ts";
import { Traffic } from "../origin/traffic.ts";
import { Api } from "./api.ts";
import { Cdn } from "./cdn.ts";
import { type Files, Repo, type RepoOptions } from "./repo.ts";
import type { Switches } from "./switches.ts";
import { Cas } from "./xet.ts";

export { SIGNATURE_MARK } from "./cdn.ts";
export { type Files, type Repo, STRANGER_TOKEN, TOKEN } from "./repo.ts";

export interface HubOptions extends Switches {
  /** Serve HTTPS, with a certificate from a new private CA. */
  tls?: boolean;
  /** A path that the endpoint ends with, such as "/repository/hf". */
  prefix?: string;
  link?: LinkShape;
  /** See ../origin/origin.ts. */
  skipAbandoned?: boolean;
  /** With `tls`, a certificate that stays the caller's, in place of a new one. */
  certificate?: Certificate;
}

export interface Hub {
  /** The endpoint, with its prefix. */
  url: string;
  cdnUrl: string;
  /** With `tls`, the path of the CA's certificate. */
  ca?: string;
  certificate?: Certificate;
  /** `HF_ENDPOINT`, and with `tls` the variables that make a client trust the CA. */
  env: Record<string, string>;
  switches: Switches;
  /** Set `link.shape` to change the network. */
  link: Link;
  /**
   * The log, waits, holds and faults of both origins, "hub" and "cdn". The routes are "info", "tree", "paths-info",
   * "auth-check", "resolve", "resolve-cache" and "cdn", and for Xet "xet-token", "reconstruction" and "xorb".
   */
  traffic: Traffic;
  /** Adds a repo with these files on `main`. */
  addRepo(id: string, files: Files, options?: RepoOptions): Repo;
  /** Sends downloads of LFS files to another server. Each path ends with a file's `xetHash` or a xorb's hash. */
  redirectTo(cdnUrl: string): void;
  /** Every URL signed so far gets 403 from now on. */
  expireUrls(): void;
  /** An outage of one origin or both: connections drop, and new ones are refused. */
  stop(origin?: "hub" | "cdn"): Promise<void>;
  /** Ends an outage, on the same ports. */
  restart(): Promise<void>;
  close(): Promise<void>;
}

export async function startHub(options: HubOptions = {}): Promise<Hub> {
  const { tls, prefix = "", link: shape, skipAbandoned, certificate: lent, ...switches } = options;
  const certificate = tls ? (lent ?? issueCertificate()) : undefined;
  const shared = { certificate, skipAbandoned, link: new Link(shape), traffic: new Traffic() };
  const cdn = new Cdn(switches);
  const api = new Api(switches, cdn, prefix);
  const cas = new Cas(api.repos, cdn);
  const origins = {
    hub: await startOrigin((request) => cas.reconstruction(request) ?? api.answer(request), { ...shared, name: "hub" }),
    cdn: await startOrigin((request) => cas.xorb(request) ?? cdn.answer(request), { ...shared, name: "cdn" }),
  };
  cdn.url = origins.cdn.url;
  const url = origins.hub.url + prefix;
  const stop = async (name?: "hub" | "cdn") => {
    await Promise.all((name ? [origins[name]] : Object.values(origins)).map((origin) => origin.stop()));
  };
  return {
    url,
    cdnUrl: cdn.url,
    ca: certificate?.ca,
    certificate,
    env: { HF_ENDPOINT: url, ...(certificate && trustEnv(certificate.ca)) },
    switches,
    link: shared.link,
    traffic: shared.traffic,
    addRepo(id, files, options) {
      const repo = new Repo(id, options);
      repo.commit(files);
      api.repos.push(repo);
      return repo;
    },
    redirectTo(cdnUrl) {
      cdn.url = cdnUrl;
    },
    expireUrls: () => cdn.expireAll(),
    stop,
    async restart() {
      await Promise.all(Object.values(origins).map((origin) => origin.restart()));
    },
    async close() {
      await stop();
      if (!lent) certificate?.remove();
    },
  };
}
