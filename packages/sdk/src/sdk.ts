// What `import "weightlift"` gives. api.d.ts is shipped as its types, and the annotations keep the two in step.
import { WeightliftError as CoreError } from "@weightlift/core/model/error";
import type * as Api from "./api.d.ts";
import { LazyDataResolver as Resolver } from "./lazy-data-resolver.ts";

export const LazyDataResolver: typeof Api.LazyDataResolver = Resolver;
export const WeightliftError: typeof Api.WeightliftError = CoreError;
