// The tables and schemas that a publication lists. An entry cannot be altered on its own, so a
// change drops and adds it.
import type { Model } from '../../model/model.js';
import { idAs, isKind, type DbObject, type Id } from '../../model/object.js';
import { words } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import { lockOn, type Context } from '../context.js';
import type { Kind } from '../kind.js';
import { dependentsDropped, oldDropped, ready, rowsCopied } from '../milestones.js';
import { descendantsOf } from '../partition/tree.js';
import { NOTHING, type Step } from '../step.js';
import { entryHazards } from './hazards.js';
import { schemaEntryReading, tableEntryReading } from './reading.js';
import { ofEntry } from './requirements.js';
import type { SchemaEntry, TableEntry } from './shape.js';

type Entry = TableEntry | SchemaEntry;

export const isEntry = (object: DbObject): object is Entry =>
  isKind(object, 'publication_table', 'publication_schema');

/** `ONLY`, because each child of a table has an entry of its own. */
const nameOf = ({ kind, ref }: Entry): string =>
  kind === 'publication_table' ? `TABLE ONLY ${ref}` : `TABLES IN SCHEMA ${ref}`;

/** What follows `FOR` or `ADD`. */
export function clauseOf(entry: Entry): string {
  if (entry.kind === 'publication_schema') return nameOf(entry);
  const { columns, predicate } = entry.attrs;
  return words(
    nameOf(entry),
    columns && `(${columns.map(ident).join(', ')})`,
    predicate && `WHERE (${predicate})`,
  );
}

/** What gives these tables their replica identity, without which they cannot be updated. */
export function identityParts(tables: readonly Id[], model: Model): Id[] {
  return tables.flatMap((table) => {
    const keys = model
      .childrenOfKind(table, 'constraint')
      .filter(({ attrs }) => attrs.type === 'primary key');
    return [idAs('replica_identity', table), ...keys.map(({ id }) => id)];
  });
}

function tablesOf(entry: Entry, model: Model): Id[] {
  if (entry.kind === 'publication_table')
    return [entry.facts.table, ...descendantsOf(entry.facts.table, model)];
  const tables = model.ofKind('table').filter(({ schema }) => schema === entry.schema);
  return tables.map(({ id }) => id);
}

function add(entry: Entry, context: Context): readonly Step[] {
  const { desired, fromScratch } = context;
  const publication = desired.require(entry.parent);
  // The entry of an ignored table is kept, until the publication has every table.
  if (publication.attrs.allTables) return NOTHING;
  const tables = tablesOf(entry, desired);
  const table = entry.kind === 'publication_table' ? entry.facts.table : undefined;
  return [
    {
      sql: `ALTER PUBLICATION ${publication.ref} ADD ${clauseOf(entry)}`,
      lock: table && lockOn(table, 'SHARE UPDATE EXCLUSIVE', context),
      hazards: entryHazards(entry, context),
      // Old entries can rule out new ones. The rows of a copied table are not to be sent again.
      needs: [dependentsDropped(publication.id), ...(table ? [rowsCopied(table)] : [])],
      prefers: fromScratch ? [] : identityParts(tables, desired).map(ready),
      commitsWith: publication.id,
      // In a plan each entry keeps its own step, which shows its lock and its hazards.
      foldsInto: fromScratch ? ready(publication.id) : undefined,
    },
  ];
}

function drop(entry: Entry, context: Context): Step[] {
  const { current, desired } = context;
  const publication = current.require(entry.parent);
  const sql = `ALTER PUBLICATION ${publication.ref} DROP ${nameOf(entry)}`;
  const table = entry.kind === 'publication_table' ? entry.facts.table : undefined;
  const order: Partial<Step> = {
    precedes: identityParts(tablesOf(entry, current), current).map(dependentsDropped),
    turn: desired.get(table)?.attrs.unlogged ? 'first' : undefined,
  };
  if (context.dropsOld(publication.id))
    return [{ ...order, sql, during: oldDropped(publication.id) }];
  const hazards = desired.has(entry.id) ? [] : entryHazards(entry, context);
  const lock = table && 'SHARE UPDATE EXCLUSIVE';
  return [{ ...order, sql, lock, hazards, commitsWith: publication.id }];
}

export const tableEntry: Kind<TableEntry> = {
  kind: 'publication_table',
  label: 'published table',
  managedWith: 'publications',
  display: { isDetail: true },
  reading: tableEntryReading,
  create: add,
  drop,
  requirements: ofEntry,
  catalog: { isIgnored: ({ facts }, ignored) => ignored.has(facts.table) },
};

export const schemaEntry: Kind<SchemaEntry> = {
  kind: 'publication_schema',
  label: 'published schema',
  managedWith: 'publications',
  display: { isDetail: true },
  reading: schemaEntryReading,
  create: add,
  drop,
  requirements: ofEntry,
};
