// A column's type as conversions see it.
import type { Model } from '../../model/model.js';
import { idAs, type DbObject } from '../../model/object.js';
import type { Domain } from '../type/shape.js';

/** A type with its domains taken off. */
export interface ValueType {
  /** Of the element, if it is an array: `numeric(12,2)`, `numeric`, and `[12, 2]`. */
  readonly type: string;
  readonly bare: string;
  readonly modifiers: readonly number[];
  readonly isArray: boolean;
  /** The enum, composite or range, if it is one of ours. */
  readonly object?: DbObject;
  /** Of an enum. */
  readonly labels?: readonly string[];
  /** Of a composite. */
  readonly attributes?: readonly {
    readonly name: string;
    readonly type: string;
    readonly bareType: string;
  }[];
  readonly domains: readonly Domain[];
  /** Whether a domain has a constraint or a default for the value as a whole. */
  readonly constrained: boolean;
  readonly hasDefault: boolean;
}

const withoutBrackets = (type: string): string => (type.endsWith('[]') ? type.slice(0, -2) : type);

/** The numbers in the brackets of a type such as `numeric(12,2)`. */
function modifiersOf(type: string): number[] {
  const list = /\((-?\d+(?:,-?\d+)?)\)/.exec(type)?.[1];
  return list === undefined ? [] : list.split(',').map(Number);
}

/** Whether the domain itself, and not one below it, has a check or `NOT NULL`. */
export const hasConstraints = ({ id, attrs }: Domain, model: Model): boolean =>
  attrs.notNull || model.childrenOfKind(id, 'domain_constraint').length > 0;

export function resolveType(type: string, bareType: string, model: Model): ValueType {
  const isArray = bareType.endsWith('[]');
  const bare = withoutBrackets(bareType);
  const domain = model.get(`domain:${bare}`);
  if (domain) {
    const base = resolveType(domain.attrs.type, domain.facts.bareType, model);
    return {
      ...base,
      constrained: !isArray && (hasConstraints(domain, model) || base.constrained),
      hasDefault: !isArray && model.has(idAs('domain_default', domain.id)),
      isArray: isArray || base.isArray,
      domains: [domain, ...base.domains],
    };
  }
  const element = withoutBrackets(type);
  const modifiers = element === bare ? [] : modifiersOf(element);
  const enumType = model.get(`enum:${bare}`);
  const composite = model.get(`composite:${bare}`);
  const object = enumType ?? composite ?? model.get(`range:${bare}`);
  const attributes = composite?.attrs.attributes.map((one, at) => ({
    ...one,
    bareType: composite.facts.bareTypes[at] ?? one.type,
  }));
  return {
    type: element,
    bare,
    modifiers,
    isArray,
    object,
    labels: enumType?.attrs.labels,
    attributes,
    domains: [],
    constrained: false,
    hasDefault: false,
  };
}

/** With its length or precision, and its brackets. */
export const wholeType = ({ type, isArray }: ValueType): string => (isArray ? `${type}[]` : type);

export const isTextual = ({ bare }: ValueType): boolean =>
  ['text', 'character varying', 'bpchar', 'name'].includes(bare);
