import type { Address } from "../../model/index.ts";
import { invalid } from "../../model/index.ts";
import type { AzureAddress } from "../azure/address.ts";
import type { SourceDescriptor } from "../descriptor.ts";
import type { GcsAddress } from "../gcs/address.ts";
import type { S3Address } from "../s3/address.ts";
import type { UrlAddress } from "../url/address.ts";

/** One file of a Truss manifest. */
export interface Pointer {
  /** The file's path, relative to the declaration's folder. */
  path: string;
  size: number;
  /** The hash that the manifest gives. It is often no digest of the content, but it changes when the file does. */
  hash: string;
  /** Where the file is. Truss's format allows only these four kinds of source. */
  target: S3Address | GcsAddress | AzureAddress | UrlAddress;
  secretName: string;
}

/** The pointers of Truss manifests that lead into one folder. Each has a source of its own. */
export interface PointersAddress extends Address {
  kind: "pointers";
  /** The absolute path of the first manifest that names the folder. */
  manifest: string;
  folder: string;
  pointers: Pointer[];
}

export const POINTERS_SOURCE: SourceDescriptor<PointersAddress> = {
  kind: "pointers",
  // Only the reader of manifests makes such an address. It has no URI that a user or a daemon's client could write.
  schemes: [],
  parse: (_uri, refuse) => refuse("pointers come only from a manifest"),
  formatForDaemon: () => undefined,

  format: ({ manifest, folder }) => `${manifest}#${folder}`,

  // The pointers decide the files, and `format` shows none of them.
  requestIdentity: (address) => address,
  listingAddresses: () => [],

  checkLockable({ manifest }) {
    throw invalid(`${manifest} is a Truss manifest, which cannot be locked.`, "Lock the config that it came from.");
  },
};
