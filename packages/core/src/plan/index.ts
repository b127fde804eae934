// Selects a source's files by patterns and presets, and makes the keys that name them.

export { refuseClash, type Writes } from "./clashes.ts";
export { askedRevision, contentId, isVersioned, type ModelQuery, modelQueryOf, onceId, requestKey } from "./keys.ts";
export { loadPlanner } from "./load-planner.ts";
export { makePlan } from "./make-plan.ts";
export { isShardIndex, missingShards } from "./missing-shards.ts";
export { checkPaths } from "./path-safety.ts";
export { selectFiles } from "./select.ts";
