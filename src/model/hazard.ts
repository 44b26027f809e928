// The ways in which a step can harm data, traffic or clients.

export const HAZARD_TYPES = [
  'data-loss',
  'table-rewrite',
  'long-lock',
  'may-fail',
  'breaks-clients',
  'index-drop',
  'privileges',
  'replication',
] as const;

export type HazardType = (typeof HAZARD_TYPES)[number];

export interface Hazard {
  readonly type: HazardType;
  /** What happens, then what to do. */
  readonly message: string;
  /** What it concerns, if that is not the step's own `path`. */
  readonly path?: string;
}
