// The shapes of operator families, their classes, and their other members.
import type { Id, Root, Shape } from '../../model/object.js';

/** Its `ref`, like a class's, ends in `USING method`. */
export type OperatorFamily = Root<'operator_family', null>;

/** An operator or a support function in a family. */
export interface Member {
  /** Its place in the family, as `DROP` names it: `OPERATOR 1 (integer, integer)`. */
  readonly slot: string;
  /** As `ADD` takes it. */
  readonly item: string;
}

/**
 * A class holds the members for its own type. PostgreSQL binds some of them to the class and
 * leaves others loose, by rules that depend on the index method and on the order of statements.
 * So that is a fact, and is not compared.
 */
export type OperatorClass = Root<
  'operator_class',
  {
    type: string;
    isDefault: boolean;
    family: string;
    storage?: string;
    members: readonly Member[];
  },
  {
    /** Its name as SQL. */
    bare: string;
    method: string;
    /** The slots that `ALTER OPERATOR FAMILY` can drop, and that outlast the class. */
    loose: readonly string[];
    /** Some member can be dropped only with this family. */
    heldBy?: Id<'operator_family'>;
  }
>;

/** A member that no class holds. It has no parent if its family is not managed. */
export type FamilyMember = Shape<
  'family_member',
  { item: string },
  { family: string; isFixed: boolean }
>;

declare module '../../model/object.js' {
  interface Shapes {
    operator_family: OperatorFamily;
    operator_class: OperatorClass;
    family_member: FamilyMember;
  }
}
