// What the embedded and the external plan database have in common.
import type { Lease } from './sandbox.js';

/** A place to load SQL. */
export interface PlanServer {
  readonly description: string;
  /** Equal for servers that give equal answers. A server that others can change has none. */
  readonly identity?: string;
  /** False when a lease is one transaction. */
  readonly commits: boolean;
  /** Begins to start it, and does not wait until it is up. A failure shows in `lease`. */
  warmUp(): Promise<void>;
  lease(): Promise<Lease>;
  close(): Promise<void>;
}
