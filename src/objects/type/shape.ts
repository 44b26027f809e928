// Domains and composite types as the model holds them.
import type { DbObject } from '../../model/object.js';

export type Domain = DbObject<
  { type: string; collation?: string; notNull: boolean },
  { bareType: string }
>;

export type DomainDefault = DbObject<{ expression: string }, null>;

export type DomainConstraint = DbObject<{ definition: string; valid: boolean }, { domain: string }>;

export interface Attribute {
  readonly name: string;
  readonly type: string;
  readonly collation?: string;
}

/** `bareTypes` are the attributes' types without their length or precision. */
export type Composite = DbObject<
  { attributes: readonly Attribute[] },
  { bareTypes: readonly string[] }
>;

export type Enum = DbObject<{ labels: readonly string[] }, null>;

/** `settings` are the clauses of `CREATE TYPE`. */
export type Range = DbObject<{ settings: readonly string[]; multirange: string }, null>;
