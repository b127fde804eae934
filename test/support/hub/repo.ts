import { createHash } from "node:crypto";
import { type Body, type Content, contentOf, digestOf } from "../origin/content.ts";

export type Files = Record<string, Body>;
export type RepoType = "model" | "dataset" | "space";

export interface RepoOptions {
  type?: RepoType;
  /** Only a token in `readers` sees that it exists. */
  private?: boolean;
  /** Anyone may list it, and only a token in `readers` may download. */
  gated?: boolean;
  /** The tokens with access. The default is `[TOKEN]`. */
  readers?: string[];
  /** Whether listings show asterisks for LFS hashes. By default, to those without access to a gated repo. */
  masked?: boolean;
  disabled?: boolean;
  /** Former ids, which redirect here. So does the id in another letter case. */
  renamedFrom?: string[];
  /** Which files are in LFS, and so on the CDN. By default, those of 1 MiB or more and those named like weights. */
  lfs?: (path: string, size: number) => boolean;
}

export interface StoredFile {
  path: string;
  content: Content;
  /** The git blob SHA-1: of the content, or of an LFS file's pointer. */
  oid: string;
  lfs?: { oid: string; size: number; pointerSize: number };
  /** For LFS files: 64 hex digits that are not the SHA-256. It is the CDN's ETag. */
  xetHash?: string;
}

/** A valid token, with access to private and gated repos unless their `readers` say otherwise. */
export const TOKEN = "hf_standInReader";
/** A valid token with no access to them. */
export const STRANGER_TOKEN = "hf_standInStranger";

export const hex = (algorithm: string, text: string) => createHash(algorithm).update(text).digest("hex");
const blobId = (content: Content) => digestOf(content, "sha1", `blob ${content.size}\0`);
const isLarge = (path: string, size: number) =>
  size >= 1 << 20 || (size > 0 && /\.(safetensors|bin|gguf|onnx|pt|parquet)$/.test(path));

function store(path: string, content: Content, inLfs: boolean): StoredFile {
  if (!inLfs) return { path, content, oid: blobId(content) };
  const oid = digestOf(content);
  const pointer = contentOf(`version https://git-lfs.github.com/spec/v1\noid sha256:${oid}\nsize ${content.size}\n`);
  const lfs = { oid, size: content.size, pointerSize: pointer.size };
  return { path, content, oid: blobId(pointer), lfs, xetHash: hex("sha256", `xet ${oid}`) };
}

export class Repo {
  readonly commits = new Map<string, Map<string, StoredFile>>();
  /** Branches, tags and `refs/pr/N`, each with its commit. Set one to move it. */
  readonly refs = new Map<string, string>();
  /** Its address for weightlift, such as `hf://datasets/org/name`. */
  readonly source: string;

  /** `options` may be changed at any time. */
  constructor(
    readonly id: string,
    readonly options: RepoOptions = {},
  ) {
    this.source = `hf://${this.type === "model" ? "" : `${this.type}s/`}${id}`;
  }

  get type(): RepoType {
    return this.options.type ?? "model";
  }

  /** The commit of `main`. */
  get sha(): string {
    return this.refs.get("main") ?? "";
  }

  /** Makes a commit that holds exactly these files, points `ref` at it, and gives its sha. Paths are not checked. */
  commit(files: Files, ref = "main"): string {
    const stored = Object.entries(files).map(([path, body]) => {
      const content = contentOf(body);
      return store(path, content, (this.options.lfs ?? isLarge)(path, content.size));
    });
    const sha = hex("sha1", JSON.stringify([this.id, this.commits.size, stored.map(({ path, oid }) => [path, oid])]));
    this.commits.set(sha, new Map(stored.map((file) => [file.path, file])));
    this.refs.set(ref, sha);
    return sha;
  }

  /** The commit that a ref, `HEAD`, or a sha of five or more digits names. */
  resolve(revision: string): string | undefined {
    const ref = revision === "HEAD" ? "main" : revision.replace(/^refs\/(heads|tags)\//, "");
    if (this.refs.has(ref) || revision.length < 5) return this.refs.get(ref);
    return [...this.commits.keys()].find((sha) => sha.startsWith(revision));
  }

  /** A file with its hashes. Replace its `content` to serve bytes that do not match them. */
  file(path: string, revision = "main"): StoredFile {
    const file = this.commits.get(this.resolve(revision) ?? "")?.get(path);
    if (!file) throw new Error(`${this.id} has no ${path} at ${revision}.`);
    return file;
  }

  admits(token: string | undefined): boolean {
    return token !== undefined && (this.options.readers ?? [TOKEN]).includes(token);
  }
}
