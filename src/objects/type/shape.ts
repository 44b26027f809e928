// Domains, composite types, enums and ranges as the model holds them.
import type { Part, Root } from '../../model/object.js';

export type Domain = Root<
  'domain',
  { type: string; collation?: string; notNull: boolean },
  { bareType: string }
>;

export type DomainDefault = Part<'domain_default', 'domain', { expression: string }>;

export type DomainConstraint = Part<
  'domain_constraint',
  'domain',
  { definition: string; valid: boolean },
  { domain: string }
>;

export interface Attribute {
  readonly name: string;
  readonly type: string;
  readonly collation?: string;
}

/** `bareTypes` are the attributes' types without their length or precision. */
export type Composite = Root<
  'composite',
  { attributes: readonly Attribute[] },
  { bareTypes: readonly string[] }
>;

export type Enum = Root<'enum', { labels: readonly string[] }>;

/** `settings` are the clauses of `CREATE TYPE`. */
export type Range = Root<'range', { settings: readonly string[]; multirange: string }>;

export const subtypeOf = ({ attrs }: Range): string =>
  (attrs.settings[0] ?? '').slice('SUBTYPE = '.length);

/** The check's expression, in its brackets. */
export const domainCondition = ({ attrs }: DomainConstraint): string =>
  attrs.definition.slice('CHECK '.length);

declare module '../../model/object.js' {
  interface Shapes {
    domain: Domain;
    domain_default: DomainDefault;
    domain_constraint: DomainConstraint;
    composite: Composite;
    enum: Enum;
    range: Range;
  }
}
