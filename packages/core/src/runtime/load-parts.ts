import { Script } from "node:vm";

/** The build splits the code into CommonJS files, called parts. This gives the loader access to them. */
export interface Bundle {
  /** Returns the bytes of a file of the bundle, or undefined if there is no such file. */
  read(path: string): Buffer | undefined;
  /** Loads a module that is not bundled, such as one of Node's. */
  require(id: string): unknown;
  /** The value of `import.meta.url` in every part. */
  url: string;
}

/** A part's file may contain other parts too. It then adds them to `packed`, under their names. */
type Part = (
  module: { exports: unknown },
  load: (id: string) => unknown,
  url: string,
  packed: Map<string, Part>,
) => void;

/** V8's code cache works only in the exact build of Node that made it. Any other compiles the source as usual. */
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
