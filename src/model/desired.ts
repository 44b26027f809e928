// The schema that the files describe, with what they say beyond their objects.
import type { Directive } from './directive.js';
import type { PossibleOmission } from './omission.js';
import type { Model } from './model.js';

/** What a file manages only if it mentions it. */
export interface Stated {
  /**
   * The schemas that it grants or revokes on, by the model's names. Any other that it did not
   * create keeps its own grants.
   */
  readonly schemaGrants: readonly string[];
  /** The same for comments. */
  readonly schemaComments: readonly string[];
  /** The schemas that it creates. */
  readonly schemas?: readonly string[];
  /** The roles that it creates, with `--manage roles`. */
  readonly roles?: readonly string[];
  /** The extensions that it creates, and those of them that it gives a version or a schema. */
  readonly extensions: readonly string[];
  readonly versioned: readonly string[];
  readonly placed: readonly string[];
}

/** What the schema files say. */
export interface Desired {
  readonly model: Model;
  readonly directives: readonly Directive[];
  readonly omissions?: readonly PossibleOmission[];
  /** Left out when the model comes from a database, which states everything. */
  readonly stated?: Stated;
}
