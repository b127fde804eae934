import type { FreeSpace } from "../disk/free-space.ts";
import type { Declaration } from "../model/declaration.ts";
import type { Emit } from "../model/events.ts";
import type { Settings } from "../model/settings.ts";
import type { Volume } from "../shared-cache/volume.ts";
import type { LazySource } from "../sources/lazy-source.ts";
import type { StoredModel } from "../store/models.ts";
import type { Tiers } from "../store/tiers.ts";
import type { Engine } from "../transfer/engine.ts";
import type { Announcer } from "./announcer.ts";

/** What the pull of one model works with. */
export interface ModelContext {
  declaration: Declaration;
  source: LazySource;
  settings: Settings;
  signal: AbortSignal;
  emit: Emit;
  announcer: Announcer;
  space: FreeSpace;
  /** It is loaded only where there is something to fetch or hash. */
  engine(): Promise<Engine>;
  /** The rank of the files that nobody waits for by name. It may change; see `Engine.reorder`. */
  rank(): number;
  /** Believe no seal, and keep to the revision that is on disk. */
  repair: boolean;
  /** Absent where there is neither a store nor a shared cache. */
  tiers?: Tiers;
  /** That of the shared cache. */
  volume?: Volume;
  /** See `PullOptions.storeOnly`. */
  storeOnly?(model: StoredModel): void;
  /** The caller wants what it uses kept for as long as it runs. */
  hold: boolean;
  /** Calls `release` when the pull ends, or with `hold` at `Pull.release`. */
  onRelease(release: () => void | Promise<void>): void;
}
