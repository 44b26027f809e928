// What a role must have to run a step, said of objects. `apply` asks the target whether it has.

import type { Model } from '../../model/model.js';
import { isKind, type DbObject, type Id } from '../../model/object.js';
import { objectOf, type PlanStep } from '../../model/plan-step.js';
import { isName, matches, tokenize } from '../../sql/lexer.js';
import { unquoted } from '../../sql/mentions.js';
import { literal, roleName } from '../../sql/quote.js';
import { mayUseServer } from '../foreign/server.js';
import { descendantsOf } from '../partition/tree.js';
import { describeObject, kindOf, namesHeldBy } from '../registry.js';
import { hasRole, type Requirement } from '../requirements.js';
import { rolesOf } from '../role/named.js';
import { fillsView } from '../view/view.js';
import { newOwnerIn, setsOwner } from './owners.js';

type Write = 'INSERT' | 'UPDATE' | 'DELETE';

/** Objects are those of the target. An empty schema is the one in scope. */
export type Right =
  | { readonly type: 'superuser-owner'; readonly of: DbObject; readonly role: string }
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
  /** For a publication that is not managed, and so has no object of its own. */
  | { readonly type: 'publication-owner'; readonly name: string }
  | { readonly type: 'role-exists'; readonly role: string }
  | { readonly type: 'usage'; readonly of: DbObject }
  | { readonly type: 'execute'; readonly of: DbObject }
  | { readonly type: 'write'; readonly of: DbObject; readonly privilege: Write }
  | { readonly type: 'setval'; readonly sequence: string; readonly table: DbObject }
  | {
      readonly type: 'on-table';
      readonly table: string;
      readonly privilege: 'REFERENCES' | 'TRIGGER';
    }
  | ({ readonly type: 'requirement' } & Requirement)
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

const isRelation = (object: DbObject): boolean =>
  namesHeldBy(object).some((claim) => claim.startsWith('relation '));

const ownerOf = (of: DbObject): Right => ({ type: 'owner', of });

/** These read or move rows, or do nothing if the object is there already. */
const NEEDS_NO_OWNER = /^(SELECT|INSERT|CREATE EXTENSION|CREATE SCHEMA) /;
/** These reach every partition and child, and each has to allow it. */
const RECURSES = /^ALTER TABLE (?!ONLY ).*((ADD|DROP|RENAME) COLUMN| TYPE) /s;
const TAKES_NAME = /^CREATE |^ALTER (TABLE|VIEW|SEQUENCE) \S+ RENAME TO /;

/** What the role must own. */
function toChange(step: PlanStep, live: Model): Right[] {
  const { operation, sql } = step;
  const object = objectOf(step);
  if (object.kind === 'default_privilege') return [{ type: 'member', role: object.facts.role }];
  if (object.kind === 'outside' && object.attrs)
    return [{ type: 'publication-owner', name: object.attrs.publication }];
  const existing = live.get(object.parent) ?? live.get(object.id);
  if (!existing || NEEDS_NO_OWNER.test(sql)) return [];
  const root = live.rootOf(existing);
  // A platform such as Supabase lets a role manage the policies of tables that it does not own.
  if (root.kind === 'policy') return [];
  if (object.kind === 'grant') return [{ type: 'owner', of: root, or: 'grant option' }];
  if (object.kind === 'trigger' && sql.startsWith('CREATE '))
    return [{ type: 'owner', of: root, or: 'TRIGGER' }];
  if (object.kind === 'statistics' && operation !== 'create')
    return [ownerOf(live.get(object.id) ?? root)];

  const or = operation === 'drop' && !object.parent ? 'schema owner' : undefined;
  const rights: Right[] = [{ type: 'owner', of: root, or }];
  if (object.kind === 'column' && RECURSES.test(sql))
    for (const id of descendantsOf(root.id, live)) rights.push(ownerOf(live.get(id) ?? root));
  if (isKind(object, 'partition', 'inheritance', 'ownership'))
    for (const linked of live.getAll(object.dependsOn)) rights.push(ownerOf(live.rootOf(linked)));
  return rights;
}

/** The names that follow these words in the statement. */
function namesAfter(sql: string, ...words: string[]): string[] {
  if (!sql.includes(words.join(' ').toUpperCase())) return [];
  const tokens = tokenize(sql);
  const names: string[] = [];
  for (const at of tokens.keys()) {
    const start = at + words.length;
    const first = tokens[start];
    if (!matches(tokens, at, ...words) || !isName(first)) continue;
    const last = matches(tokens, start + 1, '.') ? tokens[start + 2] : first;
    names.push(sql.slice(first.start, last?.end));
  }
  return names;
}

/** What it takes to put a new name into a schema or the database. */
function toCreate(step: PlanStep, live: Model): Right[] {
  const { operation, sql } = step;
  const object = objectOf(step);
  if (object.kind === 'extension') {
    if (!sql.startsWith('CREATE EXTENSION')) return [];
    return [{ type: 'extension', name: object.name, schema: object.attrs.schema }];
  }
  if (object.kind === 'schema')
    return sql.startsWith('CREATE ') ? [{ type: 'create-schema', schema: object.name }] : [];

  const rights: Right[] = [];
  const isInSchema = object.owner !== undefined || isRelation(object);
  const takesName = operation === 'create' || TAKES_NAME.test(sql);
  if (isInSchema && takesName && !/^(GRANT|REVOKE) /.test(sql))
    rights.push({ type: 'create', schema: object.schema });
  if (object.kind !== 'table') return rights;
  const parents = [...namesAfter(sql, 'partition', 'of'), ...namesAfter(sql, 'inherits', '(')];
  if (parents.length === 0) return rights;
  const tables = live.ofKind('table').filter(({ ref }) => parents.includes(ref));
  return [...rights, ...tables.map(ownerOf)];
}

/** What the role needs on the tables, types, functions and languages that the step uses. */
function toUse(step: PlanStep, live: Model): Right[] {
  const { operation, sql } = step;
  if (operation === 'drop' || / RENAME /.test(sql)) return [];
  const object = objectOf(step);
  const needs = live.getAll(object.dependsOn);
  const rights: Right[] = [];
  if (isKind(object, 'table', 'constraint', 'column')) {
    for (const table of namesAfter(sql, 'references'))
      rights.push({ type: 'on-table', table, privilege: 'REFERENCES' });
  }
  if (isKind(object, 'column', 'function') && (operation === 'create' || / TYPE /.test(sql))) {
    for (const of of needs)
      if (isKind(of, 'enum', 'domain', 'composite', 'range')) rights.push({ type: 'usage', of });
  }
  if (object.kind === 'trigger' && sql.startsWith('CREATE ')) {
    const routine = needs.find(({ id }) => id === object.facts.routine);
    if (routine) rights.push({ type: 'execute', of: routine });
    if (!object.parent)
      rights.push({ type: 'on-table', table: object.facts.table, privilege: 'TRIGGER' });
  }
  if (isKind(object, 'function', 'procedure') && sql.startsWith('CREATE ')) {
    rights.push({ type: 'language', name: object.attrs.language });
    if (object.attrs.options.some((option) => /^(LEAKPROOF|SUPPORT )/.test(option))) {
      const because = `${object.ref} is LEAKPROOF or has a support function`;
      rights.push({ type: 'superuser', because });
    }
  }
  if (fillsView(step)) {
    for (const of of new Set(needs.map((need) => live.rootOf(need))))
      if (isRelation(of) && of.kind !== 'sequence')
        rights.push({ type: 'readable', of, by: object });
  }
  return rights;
}

/** Only the grantor can take a grant back. For any other role, `REVOKE` silently does nothing. */
function toRevoke(step: PlanStep, live: Model): Right[] {
  const grant = objectOf(step);
  if (grant.kind !== 'grant' || !live.has(grant.id)) return [];
  const list = /REVOKE (?:GRANT OPTION FOR )?(.*?) ON /s.exec(step.sql)?.[1];
  const on = live.get(grant.parent);
  if (!list || !on) return [];
  const withoutColumns = list.replace(/\((?:"[^"]*"|[^")])*\)/g, '');
  const privileges = tokenize(withoutColumns)
    .filter(({ type }) => type === 'word')
    .map(({ value }) => value.toUpperCase());
  const of = on.kind === 'column' ? live.rootOf(on) : on;
  const column = on.kind === 'column' ? on.name : grant.facts.column;
  return [{ type: 'grantor', of, column, grantee: grant.name, privileges }];
}

const required = (requirement: Requirement): Right => ({ type: 'requirement', ...requirement });

/** What it takes to hand an object to another role, or to put a table on a foreign server. */
function toHandOver({ source, sql }: PlanStep, live: Model): Right[] {
  const object = objectOf({ source });
  if (object.kind === 'table' && object.attrs.foreign && sql.startsWith('CREATE '))
    return [required(mayUseServer(object.attrs.foreign.server))];
  if (object.kind !== 'owner') return [];
  const { role } = object.attrs;
  if (object.facts.inSchema) return [{ type: 'set-owner', of: object, role: roleName(role) }];
  const condition = hasRole(role, live.data.major >= 16 ? 'SET' : 'MEMBER');
  const problem = `the ${describeObject(object).trim()} is to be ${role}, which we cannot become`;
  const mayBecome = required({ condition, problem });
  if (!/^(event_trigger|foreign_data_wrapper):/.test(object.parent)) return [mayBecome];
  return [mayBecome, { type: 'superuser-owner', of: object, role }];
}

/** Even an owner may have revoked its own right to update. The column may be yet to come. */
function toBackfill({ backfill }: PlanStep): Right[] {
  if (!backfill) return [];
  const table = `to_regclass(${literal(backfill.table)})`;
  const condition = `has_table_privilege(${table}, 'UPDATE') OR EXISTS (SELECT FROM pg_attribute
    WHERE attrelid = ${table} AND quote_ident(attname) = ${literal(backfill.column)}
      AND has_column_privilege(attrelid, attnum, 'UPDATE'))`;
  const problem = `UPDATE on table ${backfill.table} is needed, for its backfill`;
  return [required({ condition, problem })];
}

/** By a statement's first word. The `DO` block before a delete locks rows, which takes `UPDATE`. */
const WRITES: Readonly<Record<string, Write>> = {
  INSERT: 'INSERT',
  UPDATE: 'UPDATE',
  DELETE: 'DELETE',
  DO: 'UPDATE',
};

/** For managed rows. A `when-created` statement is the user's own, and may name any table. */
function toWriteRows(step: PlanStep, live: Model): Right[] {
  const object = objectOf(step);
  const table = live.get(object.parent);
  if (object.kind !== 'data' || !table || !live.has(object.id)) return [];
  const sequence = /^SELECT setval\((E?'(?:[^']|'')*')/.exec(step.sql)?.[1];
  if (sequence) return [{ type: 'setval', sequence: unquoted(sequence), table }];
  const privilege = WRITES[step.sql.slice(0, step.sql.indexOf(' '))];
  return privilege ? [{ type: 'write', of: table, privilege }] : [];
}

/**
 * `live` is the target before the first step. What the plan itself creates belongs to the role,
 * and needs no right.
 */
export function rightsFor(step: PlanStep, live: Model): Right[] {
  const object = objectOf(step);
  if (step.type === 'table.data') return toWriteRows(step, live);
  if (setsOwner(step)) return [{ type: 'set-owner', of: object, role: newOwnerIn(step) }];
  const named = step.operation === 'drop' ? [] : rolesOf(object);
  const roles = named.filter((role) => role !== 'PUBLIC' && role !== 'CURRENT_USER');
  const existing = roles.map((role): Right => ({ type: 'role-exists', role }));
  const own = kindOf(object).requirements?.(object, step.sql, live.data.major);
  if (own) return [...existing, ...own.map(required)];
  return [
    ...existing,
    ...toHandOver(step, live),
    ...toChange(step, live),
    ...toCreate(step, live),
    ...toUse(step, live),
    ...toRevoke(step, live),
    ...toBackfill(step),
  ];
}

/** A step that reads all rows of tables under a lock that lets traffic through. */
export interface OnlineRead {
  readonly table: DbObject;
  /** Whether an earlier step forces row security on the table, or stops doing so. */
  readonly isForcedByThen?: boolean;
  readonly step: PlanStep;
}

/** The tables that the validation of a foreign key reads. */
function tablesQueriedBy(step: PlanStep): Id<'table'>[] {
  const object = objectOf(step);
  if (object.kind !== 'constraint' || !step.sql.includes(' VALIDATE CONSTRAINT ')) return [];
  const { references } = object.facts;
  return references ? [object.parent, `table:${references}`] : [];
}

/** The validation of a foreign key is a query, so row security applies to it. */
export function onlineReads(steps: readonly PlanStep[], live: Model): OnlineRead[] {
  const forced = new Map<Id, boolean>();
  const reads: OnlineRead[] = [];
  for (const step of steps) {
    const object = objectOf(step);
    if (object.kind === 'row_security') {
      const isForced = step.operation !== 'drop' && object.attrs.enabled && object.attrs.forced;
      forced.set(object.parent, isForced);
    }
    for (const table of live.getAll(tablesQueriedBy(step)))
      reads.push({ table, step, isForcedByThen: forced.get(table.id) });
  }
  return reads;
}

export const switchesRowSecurity = ({ source }: PlanStep): boolean =>
  source.kind === 'row_security';
