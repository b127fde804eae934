import { AZURE_SOURCE } from "./azure/address.ts";
import type { SourceRow } from "./descriptor.ts";
import { tableRow } from "./descriptor.ts";
import { GCS_SOURCE } from "./gcs/address.ts";
import { HUB_SOURCE } from "./hf/address.ts";
import { POINTERS_SOURCE } from "./pointers/address.ts";
import { S3_SOURCE } from "./s3/address.ts";
import { URL_SOURCE } from "./url/address.ts";

/**
 * Every kind of source, in the order in which hints list them. To add one, write a folder whose `address.ts` has a
 * `SourceDescriptor` and whose `open.ts` gives a `Source`, and give it a row.
 *
 * The `import()` is here and not in the descriptor, because `open.ts` imports `address.ts`. For the same reason, no
 * file in a source's folder may import this table or `sources/address.ts`.
 */
export const SOURCES: readonly SourceRow[] = [
  tableRow(HUB_SOURCE, async () => (await import("./hf/open.ts")).openHubSource),
  tableRow(S3_SOURCE, async () => (await import("./s3/open.ts")).openS3Source),
  tableRow(GCS_SOURCE, async () => (await import("./gcs/open.ts")).openGcsSource),
  tableRow(AZURE_SOURCE, async () => (await import("./azure/open.ts")).openAzureSource),
  tableRow(URL_SOURCE, async () => (await import("./url/open.ts")).openUrlSource),
  tableRow(POINTERS_SOURCE, async () => (await import("./pointers/open.ts")).openPointersSource),
];
