// The order of the steps of a pull, a plan and a verification.

export { type Preview, planJob, preview } from "./plan-job.ts";
export type { FileList } from "./readiness.ts";
export { startPull } from "./start-pull.ts";
export { verifyJob } from "./verify-job.ts";
