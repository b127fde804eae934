// Saves and restores the folders that a server builds at start.

export { type ArtifactOutcome, Artifacts } from "./artifacts.ts";
