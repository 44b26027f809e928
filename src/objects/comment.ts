// Comments, on objects of any kind.
import { flattened } from '../common/collections.js';
import type { LockLevel } from '../model/lock.js';
import type { Model } from '../model/model.js';
import { isKind, type DbObject, type Id, type Part } from '../model/object.js';
import { ident, literal, qualified } from '../sql/quote.js';
import { lockOn, type Context } from './context.js';
import type { Kind } from './kind.js';
import type { Collector } from './reading/collector.js';
import { CATALOG, lookingUp, withUnixLines } from './reading/queries.js';
import { onSchema } from './schema-name.js';
import { NOTHING, type Step } from './step.js';

/**
 * `field` is a column of a view or an attribute of a type. `onIndex` is for the index behind a
 * key.
 */
export type Comment = Part<
  'comment',
  string,
  { text: string },
  { field?: string; onIndex?: boolean }
>;

declare module '../model/object.js' {
  interface Shapes {
    comment: Comment;
  }
}

/** initdb writes it, so no file has to. */
const BUILT_IN = 'standard public schema';

export interface CommentRow {
  classoid: number;
  objoid: number;
  objsubid: number;
  description: string;
}

/** For `pg_description`. A comment on a table's row type or on an array type is not managed. */
export const IS_ON_IMPLICIT_TYPE = `classoid = ${CATALOG.pg_type} AND EXISTS (SELECT FROM pg_depend
  WHERE (classid, objid, deptype) = (classoid, objoid, 'i') OFFSET 0)`;

/** Comments are read after all other kinds, for the rows of the catalog that those have read. */
export function commentsQuery(into: Collector): string {
  const oids = flattened(into.oids(), ([catalog, read]) =>
    catalog === CATALOG.pg_extension || catalog === CATALOG.pg_attrdef ? [] : read,
  );
  return `SELECT classoid, objoid, objsubid, description FROM pg_description
    WHERE objoid = ${lookingUp(oids)} AND NOT (${IS_ON_IMPLICIT_TYPE})`;
}

export function readComment(row: CommentRow, into: Collector): void {
  const { classoid: catalog, objoid: oid, objsubid: column } = row;
  const parent = into.at(catalog, oid, column);
  if (!parent) return;
  const text = withUnixLines(row.description);
  if (parent.kind === 'schema' && text === BUILT_IN) return;
  // Comments on a range's constructors are not managed.
  if (parent.kind === 'range' && catalog === CATALOG.pg_proc) return;

  const field = column > 0 ? into.field(oid, column) : undefined;
  const onIndex = (parent.kind === 'constraint' && catalog === CATALOG.pg_class) || undefined;
  let id: Id<'comment'> = `comment:${parent.id}`;
  if (field) id = `${id}.${ident(field)}`;
  else if (onIndex) id = `${id} index`;
  into.add<Comment>({
    id,
    kind: 'comment',
    schema: parent.schema,
    name: field ?? parent.name,
    ref: parent.ref,
    parent: parent.id,
    dependsOn: [],
    attrs: { text },
    facts: { field, onIndex },
  });
  if (into.identities.size > 0) into.identities.set(id, `comment ${catalog},${oid},${column}`);
}

function lockFor(subject: DbObject, model: Model, context: Context): LockLevel {
  const root = model.rootOf(subject);
  if (!isKind(root, 'table', 'view', 'materialized_view')) return 'NONE';
  const isOnRelation = subject === root || subject.kind === 'column';
  return lockOn(root.id, isOnRelation ? 'SHARE UPDATE EXCLUSIVE' : 'ACCESS SHARE', context);
}

/** What follows `COMMENT ON`. */
function targetOf({ facts, schema }: Comment, subject: DbObject, context: Context): string {
  if (facts.field) return `COLUMN ${subject.ref}.${ident(facts.field)}`;
  if (facts.onIndex) return `INDEX ${qualified(schema, subject.name)}`;
  return `${context.keywordOf(subject)} ${subject.ref}`;
}

function setComment(comment: Comment, text: string, model: Model, context: Context): Step[] {
  const subject = model.require(comment.parent);
  const on = (target: string): string => `COMMENT ON ${target} IS ${text}`;
  if (subject.kind === 'schema')
    return [{ sql: onSchema(subject.name, model, (name) => on(`SCHEMA ${name}`)) }];
  return [{ sql: on(targetOf(comment, subject, context)), lock: lockFor(subject, model, context) }];
}

export const comment: Kind<Comment> = {
  kind: 'comment',
  display: { isDetail: true, values: ({ attrs }) => ({ '': literal(attrs.text) }), withoutIt: {} },
  create: (to, context) => setComment(to, literal(to.attrs.text), context.desired, context),
  alter: (_from, to, context) => setComment(to, literal(to.attrs.text), context.desired, context),
  drop(from, context) {
    if (context.dropsOld(from.parent)) return NOTHING;
    // An attribute that is dropped takes its comment along, so this has to come first.
    return setComment(from, 'NULL', context.current, context);
  },
  rebuild: { survivesRetype: () => true },
};
