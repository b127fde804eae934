import type { Address } from "../declare/declaration.ts";
import type { Source, SourceContext } from "./source.ts";

interface SourceModule {
  openSource(address: Address, context: SourceContext): Source | Promise<Source>;
}

/** Each kind of address has a folder here. It is loaded, with its vendor's SDK, only when a plan needs it. */
export async function openSource(address: Address, context: SourceContext): Promise<Source> {
  const module: SourceModule = await import(`./${address.kind}/open.ts`);
  return module.openSource(address, context);
}
