import type { Selection } from "../model/declaration.ts";
import { compileFnmatch, compileGlob, compileStars, type Matcher } from "./wildcard.ts";

/** As `huggingface_hub` filters: Python's `fnmatch` on the whole path, and `dir/` for all that is in a folder. */
function compileHub(pattern: string): Matcher {
  const slashed = pattern.replaceAll("\\", "/");
  const matches = compileFnmatch(slashed.endsWith("/") ? `${slashed}*` : slashed);
  return (path) => matches(path.replaceAll("\\", "/"));
}

const COMPILERS = { hub: compileHub, truss: compileStars, glob: compileGlob };

export function compilePattern(pattern: string, dialect: Selection["dialect"]): Matcher {
  return COMPILERS[dialect](pattern);
}
