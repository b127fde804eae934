import { Script } from "node:vm";

/** Where the bundle's parts are, and how to reach what is not bundled. */
export interface Bundle {
  /** The bytes of a file of the bundle, or nothing where there is none. */
  read(path: string): Buffer | undefined;
  require(id: string): unknown;
  /** What `import.meta.url` is in every part. */
  url: string;
}

/** A part may bring others with it, which it puts into `packed` by their names. */
type Part = (
  module: { exports: unknown },
  load: (id: string) => unknown,
  url: string,
  packed: Map<string, Part>,
) => void;

/** V8's compiled code is of use only to the very Node that made it. Any other compiles the source as usual. */
function compiledPath(part: string): string {
  return `parts/node-${process.versions.node}-${process.platform}-${process.arch}/${part}.v8`;
}

/**
 * Runs a part of the bundle, and those that it requires. A warm start is mostly loading, and this takes a fraction of
 * the time of Node's own loader of ES modules, which on Node 20 also cannot keep compiled code.
 */
export function runPart(first: string, bundle: Bundle): void {
  const modules = new Map<string, { exports: unknown }>();
  const packed = new Map<string, Part>();
  const compile = (part: string): Part => {
    const source = bundle.read(`parts/${part}`)?.toString();
    if (source === undefined) throw new Error(`A part of weightlift is missing: ${part}. Install it again.`);
    return new Script(source, { filename: part, cachedData: bundle.read(compiledPath(part)) }).runInThisContext();
  };
  const load = (id: string): unknown => {
    if (!id.startsWith("./")) return bundle.require(id);
    let module = modules.get(id);
    if (!module) {
      const run = packed.get(id.slice(2)) ?? compile(id.slice(2));
      module = { exports: {} };
      modules.set(id, module);
      run(module, load, bundle.url, packed);
    }
    return module.exports;
  };
  load(`./${first}`);
}
