// What a role must have to run a step, said of objects. `apply` asks the target whether it has.

import type { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';
import type { PlanStep } from '../../model/plan-step.js';
import { isName, matches, tokenize } from '../../sql/lexer.js';
import type { Constraint } from '../constraint/shape.js';
import type { Extension } from '../extension.js';
import { descendantsOf } from '../partition/tree.js';
import { kindOf, namesHeldBy } from '../registry.js';
import type { Routine } from '../routine/function.js';
import type { RowSecurity } from '../table/shape.js';
import type { Trigger } from '../trigger/shape.js';
import { fillsView } from '../view/view.js';
import { newOwnerIn, setsOwner } from './owners.js';
import type { Policy } from './policy.js';
import type { DefaultPrivilege, Grant } from './shape.js';

/** Objects are those of the target. An empty schema is the one in scope. */
export type Right =
  /** `or` is what serves as well: a privilege on it, a grant option, or owning its schema. */
  | {
      readonly type: 'owner';
      readonly of: DbObject;
      readonly or?: 'TRIGGER' | 'grant option' | 'schema owner';
    }
  | { readonly type: 'create'; readonly schema: string }
  | { readonly type: 'create-schema'; readonly schema: string }
  | { readonly type: 'set-owner'; readonly of: DbObject; readonly role: string }
  | { readonly type: 'member'; readonly role: string }
  | { readonly type: 'role-exists'; readonly role: string }
  | { readonly type: 'usage'; readonly of: DbObject }
  | { readonly type: 'execute'; readonly of: DbObject }
  | {
      readonly type: 'on-table';
      readonly table: string;
      readonly privilege: 'REFERENCES' | 'TRIGGER';
    }
  | { readonly type: 'language'; readonly name: string }
  | { readonly type: 'extension'; readonly name: string; readonly schema: string }
  | { readonly type: 'superuser'; readonly because: string }
  | {
      readonly type: 'grantor';
      readonly of: DbObject;
      readonly column?: string;
      readonly grantee: string;
      readonly privileges: readonly string[];
    }
  /** The owner of a materialized view has to be able to read what it reads. */
  | { readonly type: 'readable'; readonly of: DbObject; readonly by: DbObject };

interface Shapes {
  default_privilege: DefaultPrivilege;
  extension: Extension;
  grant: Grant;
  policy: Policy;
  row_security: RowSecurity;
  function: Routine;
  procedure: Routine;
  constraint: Constraint;
  trigger: Trigger;
}

const is = <Name extends keyof Shapes>(object: DbObject, kind: Name): object is Shapes[Name] =>
  object.kind === kind;

const TYPES = ['enum', 'domain', 'composite', 'range'];

/** The roles that an object names. */
export function rolesOf(object: DbObject): readonly string[] {
  if (is(object, 'policy')) return object.attrs.roles;
  if (is(object, 'default_privilege')) return [object.name, object.facts.role];
  return kindOf(object).ignoredBy === 'privileges' ? [object.name] : [];
}

function ownership({ source, operation, sql }: PlanStep, live: Model): Right[] {
  const anchor = live.get(source.parent) ?? live.get(source.id);
  // These read or move rows, or are there already.
  if (!anchor || /^(SELECT|INSERT|CREATE EXTENSION|CREATE SCHEMA) /.test(sql)) return [];
  const root = live.rootOf(anchor);
  const parents =
    source.kind === 'partition' || source.kind === 'inheritance' || source.kind === 'ownership'
      ? source.dependsOn
      : [];
  const relatives = parents
    .flatMap((id) => live.get(id) ?? [])
    .map((parent): Right => ({ type: 'owner', of: live.rootOf(parent) }));
  // These reach every partition and child, and each has to allow it.
  if (
    source.kind === 'column' &&
    /^ALTER TABLE (?!ONLY ).*((ADD|DROP|RENAME) COLUMN| TYPE) /s.test(sql)
  )
    for (const id of descendantsOf(root.id, live))
      relatives.push({ type: 'owner', of: live.get(id) ?? root });
  if (is(source, 'grant')) return [{ type: 'owner', of: root, or: 'grant option' }];
  if (source.kind === 'trigger' && sql.startsWith('CREATE '))
    return [{ type: 'owner', of: root, or: 'TRIGGER' }];
  if (source.kind === 'statistics' && operation !== 'create')
    return [{ type: 'owner', of: live.get(source.id) ?? root }];
  return [
    {
      type: 'owner',
      of: root,
      or: operation === 'drop' && !source.parent ? 'schema owner' : undefined,
    },
    ...relatives,
  ];
}

/** The names that follow these words in the statement. */
function namesAfter(sql: string, ...words: string[]): string[] {
  const tokens = sql.includes(words.join(' ').toUpperCase()) ? tokenize(sql) : [];
  return tokens.flatMap((_token, at) => {
    const first = tokens[at + words.length];
    if (!matches(tokens, at, ...words) || !isName(first)) return [];
    const last = matches(tokens, at + words.length + 1, '.')
      ? tokens[at + words.length + 2]
      : first;
    return sql.slice(first.start, last?.end);
  });
}

function creation({ source, operation, sql }: PlanStep, live: Model): Right[] {
  if (is(source, 'extension'))
    return sql.startsWith('CREATE EXTENSION')
      ? [{ type: 'extension', name: source.name, schema: source.attrs.schema }]
      : [];
  if (source.kind === 'schema')
    return sql.startsWith('CREATE ') ? [{ type: 'create-schema', schema: source.name }] : [];
  const isInSchema =
    source.owner !== undefined ||
    namesHeldBy(source).some((claim) => claim.startsWith('relation '));
  const takesName =
    operation === 'create' || /^CREATE |^ALTER (TABLE|VIEW|SEQUENCE) \S+ RENAME TO /.test(sql);
  const rights: Right[] =
    isInSchema && takesName && !/^(GRANT|REVOKE) /.test(sql)
      ? [{ type: 'create', schema: source.schema }]
      : [];
  if (source.kind !== 'table') return rights;
  const parents = [...namesAfter(sql, 'partition', 'of'), ...namesAfter(sql, 'inherits', '(')];
  const tables =
    parents.length > 0 ? live.ofKind('table').filter(({ ref }) => parents.includes(ref)) : [];
  return [...rights, ...tables.map((of): Right => ({ type: 'owner', of }))];
}

function uses(step: PlanStep, live: Model): Right[] {
  const { source, operation, sql } = step;
  if (operation === 'drop' || / RENAME /.test(sql)) return [];
  const needs = source.dependsOn.flatMap((id) => live.get(id) ?? []);
  const rights: Right[] = [];
  if (source.kind === 'table' || source.kind === 'constraint' || source.kind === 'column')
    for (const table of namesAfter(sql, 'references'))
      rights.push({ type: 'on-table', table, privilege: 'REFERENCES' });
  if (operation === 'create' || / TYPE /.test(sql))
    for (const of of needs)
      if (TYPES.includes(of.kind) && (source.kind === 'column' || source.kind === 'function'))
        rights.push({ type: 'usage', of });
  if (is(source, 'trigger') && sql.startsWith('CREATE ')) {
    for (const of of needs)
      if (of.id === source.facts.routine) rights.push({ type: 'execute', of });
    if (!source.parent)
      rights.push({ type: 'on-table', table: source.facts.table, privilege: 'TRIGGER' });
  }
  if ((is(source, 'function') || is(source, 'procedure')) && sql.startsWith('CREATE ')) {
    rights.push({ type: 'language', name: source.attrs.language });
    if (source.attrs.options.some((option) => /^(LEAKPROOF|SUPPORT )/.test(option)))
      rights.push({
        type: 'superuser',
        because: `${source.ref} is LEAKPROOF or has a support function`,
      });
  }
  if (fillsView(step))
    for (const of of new Set(needs.map((need) => live.rootOf(need))))
      if (namesHeldBy(of).some((claim) => claim.startsWith('relation ')) && of.kind !== 'sequence')
        rights.push({ type: 'readable', of, by: source });
  return rights;
}

/** Only the role that gave a grant can take it back. For any other, `REVOKE` does nothing and says nothing. */
function revoking({ source, sql }: PlanStep, live: Model): Right[] {
  const privileges =
    is(source, 'grant') &&
    live.has(source.id) &&
    /REVOKE (?:GRANT OPTION FOR )?(.*?) ON /s.exec(sql)?.[1];
  const on = live.get(source.parent);
  if (!privileges || !on || !is(source, 'grant')) return [];
  const names = tokenize(privileges.replace(/\((?:"[^"]*"|[^")])*\)/g, '')).flatMap(
    ({ type, value }) => (type === 'word' ? value.toUpperCase() : []),
  );
  const column = on.kind === 'column' ? on.name : source.facts.column;
  return [
    {
      type: 'grantor',
      of: on.kind === 'column' ? live.rootOf(on) : on,
      column,
      grantee: source.name,
      privileges: names,
    },
  ];
}

/** `live` is the target before the first step. What the plan itself creates belongs to the role, and needs no right. */
export function rightsFor(step: PlanStep, live: Model): Right[] {
  const { source, operation } = step;
  if (setsOwner(step)) return [{ type: 'set-owner', of: source, role: newOwnerIn(step) }];
  const roles =
    operation === 'drop'
      ? []
      : rolesOf(source).filter((role) => role !== 'PUBLIC' && role !== 'CURRENT_USER');
  return [
    ...roles.map((role): Right => ({ type: 'role-exists', role })),
    ...(is(source, 'default_privilege')
      ? [{ type: 'member', role: source.facts.role } as const]
      : ownership(step, live)),
    ...creation(step, live),
    ...uses(step, live),
    ...revoking(step, live),
  ];
}

/** A step that reads all rows of tables under a lock that lets traffic through. */
export interface OnlineRead {
  readonly table: DbObject;
  /** Whether an earlier step forces row security on the table, or stops doing so. */
  readonly isForcedByThen?: boolean;
  readonly step: PlanStep;
}

/** Backfills and the validation of foreign keys are queries, so row security applies to them. */
export function onlineReads(steps: readonly PlanStep[], live: Model): OnlineRead[] {
  const forced = new Map<string, boolean>();
  return steps.flatMap((step) => {
    const { source, operation, sql, backfill } = step;
    if (is(source, 'row_security'))
      forced.set(
        source.parent ?? '',
        operation !== 'drop' && source.attrs.enabled && source.attrs.forced,
      );
    const references =
      is(source, 'constraint') && sql.includes(' VALIDATE CONSTRAINT ')
        ? source.facts.references
        : undefined;
    const ids = backfill
      ? [`table:${backfill.table.replace(/^ONLY /, '')}`]
      : references
        ? [source.parent, `table:${references}`]
        : [];
    return ids
      .flatMap((id) => live.get(id) ?? [])
      .map((table) => ({ table, step, isForcedByThen: forced.get(table.id) }));
  });
}

export const switchesRowSecurity = ({ source }: PlanStep): boolean => is(source, 'row_security');
