// This is the module that `import "weightlift"` loads. api.d.ts is shipped as its types, and the annotations below make
// the compiler check that the two agree.
import { WeightliftError as CoreError } from "@weightlift/core";
import type * as Api from "./api.d.ts";
import { LazyDataResolver as Resolver } from "./lazy-data-resolver.ts";

export const LazyDataResolver: typeof Api.LazyDataResolver = Resolver;
export const WeightliftError: typeof Api.WeightliftError = CoreError;
