// A sign that the schema files may not be whole.
import type { Location } from '../common/errors.js';

/** What the files lack would be dropped, so it refuses a plan that drops. Otherwise it warns. */
export interface PossibleOmission {
  readonly problem: string;
  readonly location?: Location;
  readonly hint?: string;
  /** Only objects of these names are concerned, with their parts, partitions and children. */
  readonly names?: readonly string[];
  /** Only grants and default privileges can be missing. */
  readonly isOfPrivileges?: boolean;
  /**
   * What is missing is a removal, so the files' model may hold too much. It then refuses a plan
   * that creates an object with one of `names`.
   */
  readonly isSurplus?: boolean;
}
