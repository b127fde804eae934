import type { ModelRecord, PlacedFile } from "../disk/record.ts";
import { readTextFile } from "../disk/text-file.ts";
import type { Declaration } from "../model/declaration.ts";
import type { Plan } from "../model/plan.ts";
import { askedRevision, contentId, requestKey } from "../plan/keys.ts";
import { selectFiles } from "../plan/select.ts";
import { formatAddress, isHubAddress, listingAddresses, subpathOf } from "../sources/address.ts";
import { layoutOf } from "./choose-layout.ts";
import { readHubListings } from "./hub-listings.ts";
import type { KnownListing, Layout } from "./layout.ts";
import type { OnDisk } from "./on-disk.ts";

const LARGEST_INDEX_BYTES = 64 * 1024 * 1024;

/**
 * What a declaration selects of a listing that another pull, or `huggingface_hub`, left at its destination. The
 * record is not on disk, and its files have yet to be confirmed. It makes no request.
 */
export async function selectFromDisk(
  declaration: Declaration,
): Promise<(OnDisk & Pick<Plan, "skipped" | "advice">) | undefined> {
  const { address, selection } = declaration;
  const source = formatAddress(address);
  const subpath = subpathOf(address);
  for (const { layout, revision, files } of knownListings(declaration)) {
    const listed = files.filter(({ path }) => !subpath || path === subpath || path.startsWith(`${subpath}/`));
    const read = async (path: string): Promise<string> =>
      readTextFile(layout.filePath(revision, path), LARGEST_INDEX_BYTES);
    // Whatever goes wrong here, the source has the last word on it.
    const chosen = await selectFiles(listed, selection, { source, read }).catch(() => undefined);
    const selected = new Set(chosen?.selected);
    const wanted = listed.filter((file) => selected.has(file));
    if (!chosen || !wanted.every((file): file is PlacedFile => file.seal !== undefined)) continue;
    const record: ModelRecord = {
      format: 1,
      source,
      request: requestKey(declaration),
      asked: askedRevision(declaration),
      revision,
      files: wanted.map((file) => ({ ...file, id: file.id ?? contentId(address, file) })),
    };
    return { layout, record, skipped: chosen.skipped, advice: chosen.advice };
  }
  return undefined;
}

function knownListings(declaration: Declaration): KnownListing[] {
  const { address, destination, pinned } = declaration;
  if (pinned || destination.layout === "file") return [];
  const addresses = listingAddresses(address);
  const asked = askedRevision(declaration);
  if (isHubAddress(address) && destination.layout === "hub-cache") {
    const layout = layoutOf(declaration, false);
    const { records, trees } = readHubListings(layout, address.revision);
    const sources = addresses.map(formatAddress);
    return [...records.filter(({ source }) => sources.includes(source)).flatMap(listingOf(layout)), ...trees];
  }
  return addresses.flatMap((each) => {
    const layout = layoutOf({ ...declaration, address: each }, false);
    const record = layout.lastRecord();
    const fits = record?.source === formatAddress(each) && (asked === record.asked || asked === record.revision);
    return fits ? listingOf(layout)(record) : [];
  });
}

function listingOf(layout: Layout): (record: ModelRecord) => KnownListing[] {
  return ({ revision, files, unselected }) => {
    if (!Array.isArray(unselected) || !unselected.every((file) => typeof file?.path === "string")) return [];
    return [{ layout, revision, files: [...files, ...unselected.map((file) => ({ ...file, version: "" }))] }];
  };
}
