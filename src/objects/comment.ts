import { flattened } from '../common/collections.js';
import type { Row } from '../connection/session.js';
import type { LockLevel } from '../model/lock.js';
import type { Model } from '../model/model.js';
import type { DbObject, Part } from '../model/object.js';
import { ident, literal } from '../sql/quote.js';
import { lockOn, type Context } from './context.js';
import type { Kind } from './kind.js';
import type { Collector } from './reading/collector.js';
import { CATALOG, lookingUp, withUnixLines } from './reading/queries.js';
import { onSchema } from './schema-name.js';
import { NOTHING, type Step } from './step.js';

/** `field` is a column of a view or an attribute of a type; `onIndex` is for the index behind a key. */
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

const BUILT_IN = 'standard public schema';

export const commentReading = {
  query(into: Collector): string {
    const oids = flattened(into.oids(), ([catalog, met]) =>
      catalog === CATALOG.pg_extension || catalog === CATALOG.pg_attrdef ? [] : met,
    );
    return `SELECT classoid, objoid, objsubid, description FROM pg_description WHERE objoid = ${lookingUp(oids)}`;
  },
  read(row: Row, into: Collector): void {
    const [catalog, oid, column] = [row.classoid, row.objoid, row.objsubid].map(Number) as [
      number,
      number,
      number,
    ];
    const parent = into.at(catalog, oid, column);
    const text = withUnixLines(String(row.description));
    if (
      !parent ||
      (parent.kind === 'schema' && text === BUILT_IN) ||
      (parent.kind === 'range' && catalog === CATALOG.pg_proc)
    )
      return;
    const field = column > 0 ? into.field(oid, column) : undefined;
    const onIndex = (parent.kind === 'constraint' && catalog === CATALOG.pg_class) || undefined;
    const suffix = field ? `.${ident(field)}` : onIndex ? ' index' : '';
    const names = {
      id: `comment:${parent.id}${suffix}`,
      kind: 'comment',
      schema: parent.schema,
      name: field ?? parent.name,
      ref: parent.ref,
    };
    into.add<Comment>({
      ...names,
      parent: parent.id,
      dependsOn: [],
      attrs: { text },
      facts: { field, onIndex },
    });
    if (into.identities.size > 0)
      into.identities.set(names.id, `comment ${catalog},${oid},${column}`);
  },
};

function lockFor(subject: DbObject, model: Model, context: Context): LockLevel {
  const root = model.rootOf(subject);
  if (!['table', 'view', 'materialized_view'].includes(root.kind)) return 'NONE';
  return lockOn(
    root.id,
    subject === root || subject.kind === 'column' ? 'SHARE UPDATE EXCLUSIVE' : 'ACCESS SHARE',
    context,
  );
}

function setComment(
  { parent, facts, schema }: Comment,
  text: string,
  model: Model,
  context: Context,
): Step[] {
  const subject = model.require(parent);
  const on = (what: string): string => `COMMENT ON ${what} IS ${text}`;
  if (subject.kind === 'schema')
    return [{ sql: onSchema(subject.name, model, (name) => on(`SCHEMA ${name}`)) }];
  const index = `INDEX ${schema ? `${ident(schema)}.` : ''}${ident(subject.name)}`;
  const what = facts.field
    ? `COLUMN ${subject.ref}.${ident(facts.field)}`
    : facts.onIndex
      ? index
      : `${context.keywordOf(subject)} ${subject.ref}`;
  return [{ sql: on(what), lock: lockFor(subject, model, context) }];
}

export const comment: Kind<Comment> = {
  kind: 'comment',
  display: { isDetail: true },
  create: (to, context) => setComment(to, literal(to.attrs.text), context.desired, context),
  alter: (_from, to, context) => setComment(to, literal(to.attrs.text), context.desired, context),
  drop(from, context) {
    if (context.dropsOld(from.parent)) return NOTHING;
    // An attribute that is dropped takes its comment along, so this has to come first.
    return setComment(from, 'NULL', context.current, context);
  },
  rebuild: { survivesRetype: () => true },
};
