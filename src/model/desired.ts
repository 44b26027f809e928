import type { Directive } from './directive.js';
import type { Model } from './model.js';

/** What the schema files say. */
export interface Desired {
  readonly model: Model;
  readonly directives: readonly Directive[];
  /** Whether they hold a GRANT, REVOKE or COMMENT `ON SCHEMA`. If not, a shared schema keeps its own. */
  readonly statesSchemaPrivileges: boolean;
}
