import type { Address } from "../model/address.ts";
import type { Source, SourceContext } from "./source.ts";

/** Each kind of address has a folder here. It is loaded, with its vendor's SDK, only when a plan needs it. */
export async function openSource(address: Address, context: SourceContext): Promise<Source> {
  switch (address.kind) {
    case "hf":
      return (await import("./hf/open.ts")).openSource(address, context);
    case "s3":
      return (await import("./s3/open.ts")).openSource(address, context);
    case "gcs":
      return (await import("./gcs/open.ts")).openSource(address, context);
    case "azure":
      return (await import("./azure/open.ts")).openSource(address, context);
    case "url":
      return (await import("./url/open.ts")).openSource(address, context);
    case "pointers":
      return (await import("./pointers/open.ts")).openSource(address, context, openSource);
  }
}
