// Each folder of the core is imported through its index.ts. esbuild would then put all that an index names into every
// part that imports it, and a warm start would load most of the product. This plugin has each name imported from the
// file that declares it instead.
import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";

const IMPORT = /^import \{([^}]*)\} from "((?:\.[^"]*\/index\.ts)|@weightlift\/core[^"]*)";$/gm;
const RE_EXPORT = /^export \{([^}]*)\} from "([^"]+)";$/gm;

/**
 * The values in a list of names between braces. Types are left out, as the compiler would.
 * @param {string} list
 * @returns {string[]}
 */
function valuesIn(list) {
  return list
    .split(",")
    .map((name) => name.trim())
    .filter((name) => name !== "" && !name.startsWith("type "));
}

/**
 * Follows a name through index files to the file that declares it.
 * @param {string} name
 * @param {string} file
 * @returns {string}
 */
function declaringFile(name, file) {
  if (!file.endsWith("/index.ts")) return file;
  for (const [, list = "", from = ""] of readFileSync(file, "utf8").matchAll(RE_EXPORT)) {
    if (valuesIn(list).includes(name)) return declaringFile(name, resolve(dirname(file), from));
  }
  throw new Error(`${file} has no line like: export { ${name} } from "./file.ts";`);
}

/** @type {import("esbuild").Plugin} */
export const directImports = {
  name: "direct-imports",
  setup(build) {
    build.onLoad({ filter: /\.ts$/ }, async ({ path }) => {
      let contents = readFileSync(path, "utf8");
      for (const [statement, list = "", from = ""] of contents.matchAll(IMPORT)) {
        const index = await build.resolve(from, { kind: "import-statement", resolveDir: dirname(path) });
        if (index.errors.length > 0) return { errors: index.errors };
        const direct = valuesIn(list).map((name) => {
          const file = declaringFile(name.replace(/ as .*/, ""), index.path);
          return `import { ${name} } from ${JSON.stringify(file)};`;
        });
        contents = contents.replace(statement, () => direct.join(" "));
      }
      return { contents, loader: "ts" };
    });
  },
};
