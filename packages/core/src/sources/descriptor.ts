import type { Address, DestinationSpec, Settings } from "../model/index.ts";
import { invalid } from "../model/index.ts";
import type { Source, SourceContext } from "./source.ts";

/** A source as a user wrote it, split at its `://`. */
export interface SourceUri {
  text: string;
  /** The scheme, in lower case. */
  scheme: string;
  rest: string;
}

/** Throws the error for a text that is not a source. Without a `hint`, the error lists the forms of all sources. */
export type RefuseSource = (reason: string, hint?: string) => never;

/** The address of a source that has revisions. */
export interface RevisionedAddress extends Address {
  revision: string;
}

export interface RevisionRules {
  /** What has such revisions, for messages, such as "a Hugging Face repo". */
  owner: string;
  /** The revision of an address that names none. */
  default: string;
  /** Returns a revision that a user gave, or throws if it is malformed. */
  check(revision: string): string;
  /** Returns a revision that a lock pins, or throws if it is one that could move. */
  checkPinned(revision: string): string;
}

/** What every source has to say about its addresses. */
interface RequiredRules<A extends Address> {
  kind: A["kind"];
  /** The schemes that `parse` reads, without `://`. */
  schemes: readonly string[];
  parse(uri: SourceUri, refuse: RefuseSource): A;
  /** Gives the address as a URI with no credential, query or revision. Messages and records show this form. */
  format(address: A): string;
}

/** The rules that a source may leave out. `tableRow` has their defaults, which suit a private bucket. */
interface OptionalRules<A extends Address> {
  /** How hints tell users to write this source, such as `gs://bucket/prefix`. */
  example: string | undefined;
  /** Schemes that other tools use for this source. They are refused, with a hint to write the first of `schemes`. */
  foreignSchemes: readonly string[];
  /** Reads an `http(s)://` URL that stands for this source. It gives undefined for any other URL. */
  parseWebUrl(url: URL, refuse: RefuseSource): A | undefined;
  /** A source with these rules has a `RevisionedAddress`. */
  revisions: RevisionRules | undefined;

  /** Where the files go if the user names no folder. A file or folder is named after `lastSegment`. */
  defaultLayout: DestinationSpec["layout"];
  /** Gives the last segment of the address's path, or "" if that cannot name a file. */
  lastSegment(address: A): string;

  /** Gives what `requestKey` hashes for the address. It must cover all that selects files, except the revision. */
  requestIdentity(address: A): unknown;
  /** Gives the name within which a file's key and version identify its content, for `contentId`. */
  contentScope(address: A): string;
  /** Gives the addresses whose recorded listings hold all the files of this one. */
  listingAddresses(address: A): A[];

  /** Gives the text that a daemon parses back into the address, or undefined if no daemon can list the source. */
  formatForDaemon(address: A): string | undefined;
  /** Gives the text that the entries of a daemon's allow list are matched against. */
  formatForAllowList(address: A): string;
  /** Whether a daemon without `--allow` serves this source. It does so with its own credentials and network access. */
  allowedByDefault: boolean;

  /** Throws if a lock cannot hold the address. */
  checkLockable(address: A): void;
  /** Gives the text that a lock holds, which has no credential. */
  formatForLock(address: A): string;
  /** Gives a warning if the lock leaves out something that the address has. */
  lockWarning(address: A): string | undefined;

  /** Gives the name of an environment variable that is set and forbids requests to this source, if there is one. */
  offlineVariable(settings: Settings): string | undefined;
  /** Whether the source reads JSON credentials from the secret that Truss names by default. See `secretNameFor`. */
  readsDefaultSecret: boolean;
}

/** All that is known of a kind of source before it is opened. Every start loads it, so it imports no SDK. */
export type SourceDescriptor<A extends Address> = RequiredRules<A> & Partial<OptionalRules<A>>;

/** One row of the table of sources: a descriptor with its defaults filled in, and the way to open the source. */
export interface SourceRow<A extends Address = Address> extends RequiredRules<A>, OptionalRules<A> {
  open(address: A, context: SourceContext, rowOf: RowOf): Promise<Source>;
}

/** Looks an address up in the table. A source that opens others is given this, because the table imports the source. */
export type RowOf = (address: Address) => SourceRow;

type OpenSource<A> = (address: A, context: SourceContext, rowOf: RowOf) => Source | Promise<Source>;

/** Makes a row of the table. `load` imports the code that opens the source, and runs only when a pull needs it. */
export function tableRow<A extends Address>(
  descriptor: SourceDescriptor<A>,
  load: () => Promise<OpenSource<NoInfer<A>>>,
): SourceRow<A> {
  const { format, schemes } = descriptor;
  return {
    example: schemes[0] && `${schemes[0]}://path`,
    foreignSchemes: [],
    parseWebUrl: () => undefined,
    revisions: undefined,
    defaultLayout: "folder",
    lastSegment: (address) => lastSegmentOfUri(format(address)),
    requestIdentity: format,
    contentScope: format,
    listingAddresses: (address) => [address],
    formatForDaemon: format,
    formatForAllowList: format,
    allowedByDefault: false,
    checkLockable: () => {},
    formatForLock: format,
    lockWarning: () => undefined,
    offlineVariable: () => undefined,
    readsDefaultSecret: false,
    ...descriptor,
    open: async (address, context, rowOf) => (await load())(address, context, rowOf),
  };
}

/** Appends a path, which may be empty, to a URI. */
export function joinUri(root: string, path: string): string {
  return path ? `${root}/${path}` : root;
}

/** Gives the last segment of a URI's path after `decode`, or "" if that cannot name a file. */
export function lastSegmentOfUri(uri: string, decode = (segment: string): string => segment): string {
  const name = decode(uri.replace(/\/+$/, "").split("/").at(-1) ?? "");
  return /^\.{1,2}$|[/\\\p{Cc}]/u.test(name) ? "" : name;
}

/** Throws the error for a text that is not a source, and leaves out of it whatever may be a credential. */
export function refuseSourceText(text: string, reason: string, hint: string): never {
  // `redact` is not enough for a text that failed to parse: a password may hold a slash, and any scheme a query.
  const shown = text.replace(/^([a-z0-9]+:\/*)[^/@]*:.*@/is, "$1").replace(/\?.*/s, "");
  throw invalid(`"${shown.slice(0, 200)}" is not a source: ${reason}.`, hint);
}
