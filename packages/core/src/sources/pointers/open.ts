import { createHash } from "node:crypto";
import type { Address, Pointer, PointersAddress } from "../../model/address.ts";
import { WeightliftError } from "../../model/error.ts";
import type { SourceFile } from "../../model/source-file.ts";
import { formatAddress } from "../address.ts";
import { secretNameFor } from "../secrets.ts";
import type { OpenSource, Source, SourceContext } from "../source.ts";
import { bucketOf, commonPrefixes } from "./common-prefixes.ts";
import { parseHubUrl } from "./hub-url.ts";

const REBUILD = "The file has changed since the manifest was written. Build the manifest again.";

/** A file as the source that holds it lists it. */
interface Found {
  source: Source;
  file: SourceFile;
}

/**
 * The files of a Truss manifest. Listing them takes no request. Since a pointer's hash is rarely one of the content,
 * a file that has to be fetched is looked up at its own source, which knows its true checksum and how to sign for it.
 */
export function openSource(address: PointersAddress, context: SourceContext, openOther: OpenSource): Source {
  const pointers = new Map(address.pointers.map((pointer) => [pointer.path, pointer]));
  const prefixes = commonPrefixes(address.pointers);
  const listings = new Map<string, Promise<Map<string, Found>>>();
  const lookups = new Map<string, Promise<Found>>();
  const found = new Map<string, Found>();

  /** A source's files by their whole keys. A URL's one file is under "". */
  function listOnce(target: Address, name: string): Promise<Map<string, Found>> {
    return remember(listings, JSON.stringify([target, name]), async () => {
      const secretName = secretNameFor(target.kind, name, context.settings);
      const source = await openOther(target, { ...context, secretName });
      const { files } = await source.list(await source.pin?.());
      return new Map(files.map((file) => [target.kind === "url" ? "" : (file.key ?? file.path), { source, file }]));
    });
  }

  /** One listing of a repo or a prefix serves all its pointers, with one sign-in. */
  async function findListed({ target, secretName }: Pointer): Promise<Found | undefined> {
    if (target.kind === "url") {
      const hub = parseHubUrl(target.url);
      const { hubOffline } = context.settings;
      if (hub && hubOffline) {
        const message = `${formatAddress(target)} is not on disk, and ${hubOffline} forbids requests.`;
        throw new WeightliftError("UNAVAILABLE", message, { hint: `Unset ${hubOffline} for this command.` });
      }
      return (await listOnce(hub?.repo ?? target, secretName)).get(hub?.path ?? "");
    }
    const prefix = prefixes.get(bucketOf(target));
    try {
      if (prefix) return (await listOnce({ ...target, key: prefix }, secretName)).get(target.key);
    } catch (error) {
      // Credentials may allow reading objects and not listing them.
      if (!(error instanceof WeightliftError) || error.code !== "ACCESS_DENIED") throw error;
      prefixes.delete(bucketOf(target));
    }
    return (await listOnce(target, secretName)).get(target.key);
  }

  async function lookUp(pointer: Pointer): Promise<Found> {
    const name = formatAddress(pointer.target);
    const listed = await findListed(pointer);
    if (!listed) throw new WeightliftError("NOT_FOUND", `There is no file at ${name}.`, { hint: REBUILD });
    const { source, file } = listed;
    if (file.size !== undefined && file.size !== pointer.size) {
      const message = `${name} has ${file.size} bytes, and ${address.manifest} says ${pointer.size}.`;
      throw new WeightliftError("INTEGRITY", message, { hint: REBUILD });
    }
    // Truss writes an S3 ETag with underscores for its quotes.
    if (pointer.target.kind === "s3" && /^_.+_$/.test(pointer.hash) && pointer.hash !== `_${file.version}_`) {
      const message = `${name} has been replaced since ${address.manifest} was written. Fetching it as it is now.`;
      context.emit({ event: "warning", message });
    }
    const result = { source, file: (await source.inspect?.(file)) ?? file };
    found.set(pointer.path, result);
    return result;
  }

  function find({ path }: SourceFile): Promise<Found> {
    const pointer = pointers.get(path);
    if (!pointer) throw new WeightliftError("NOT_FOUND", `${address.manifest} has no pointer to ${path}.`);
    return remember(lookups, path, () => lookUp(pointer));
  }

  return {
    async list() {
      listings.clear();
      lookups.clear();
      return { files: address.pointers.map(fileOf) };
    },

    async inspect(file) {
      const { checksum, encoding, version } = (await find(file)).file;
      return { ...file, servedVersion: version, ...(checksum && { checksum }), ...(encoding && { encoding }) };
    },

    async confirmGuess(file) {
      const { source, file: listed } = await find(file);
      return (await source.confirmGuess?.(listed)) ?? false;
    },

    async request(file, purpose) {
      const { source, file: listed } = await find(file);
      return source.request(listed, purpose);
    },

    explain(file, refusal) {
      const known = found.get(file.path);
      if (known) return known.source.explain(known.file, refusal);
      return new WeightliftError("UNAVAILABLE", `The source of ${file.path} answered HTTP ${refusal.status}.`);
    },
  };
}

/** A hash may be made up, so the version also tells where the file comes from. A signature is no part of it. */
function fileOf({ path, size, hash, target }: Pointer): SourceFile {
  if (hash === "") return { path, size, version: "" };
  const version = createHash("sha256").update(`${formatAddress(target)}\n${hash}\n${size}`);
  return { path, size, version: `pointer:${version.digest("hex").slice(0, 32)}` };
}

/** A failure is not remembered, so that a later attempt asks again. */
function remember<T>(memory: Map<string, Promise<T>>, key: string, make: () => Promise<T>): Promise<T> {
  const known = memory.get(key);
  if (known) return known;
  const made = make();
  memory.set(key, made);
  made.catch(() => memory.delete(key));
  return made;
}
