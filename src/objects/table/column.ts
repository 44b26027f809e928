import { idAs, isSame, type DbObject } from '../../model/object.js';
import type { Hazard } from '../../plan/plan.js';
import { optionChanges, present } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import { breaksClients, dataLoss, mayFail, rewrite } from '../hazards.js';
import type { Context, Kind, Step } from '../kind.js';
import { converted, gone, ready, shaped, unused, vacated } from '../milestones.js';
import { isBornLinked, madeAtBirth } from './birth.js';
import { columnReading } from './column-reading.js';
import { columnDefinition, type Column } from './column-shape.js';
import type { Default } from './default.js';
import { alterTable, ancestorsOf, dropPart, heirsLost, keepsItsParents, linksTo, madeWithSource, tableOf } from './family.js';
import { probe, storedRows } from './probes.js';
import { changesType, retype } from './retype.js';
import { resolveType } from './value-type.js';

/** The old expression of a virtual column that becomes plain, whose values have to be stored. */
function valuesToStore({ id, attrs }: Column, { current }: Context): string | undefined {
  const old = current.get<Column>(id)?.attrs.generated;
  return old && !old.stored && !attrs.generated ? old.expression : undefined;
}

/** Whether `ADD COLUMN` says its default, `NOT NULL` and identity too. They decide what the rows that are there get. */
export function isAddedWhole(column: DbObject, context: Context): boolean {
  if (column.kind !== 'column' || !context.isNew(column.id) || context.isNew(column.parent)) return false;
  if (madeWithSource(column, tableOf(column, context.desired), context)) return false;
  return context.directive('backfill', column) === undefined && valuesToStore(column as Column, context) === undefined;
}

function hazardsOfAdding(column: Column, has: (id: string) => boolean, context: Context): Pick<Step, 'hazards' | 'probes'> {
  const table = tableOf(column, context.desired);
  const [hasDefault, hasIdentity, notNull] = ['default', 'identity', 'not_null'].map((kind) => has(idAs(kind, column.id)));
  const type = resolveType(column.attrs.type, column.facts.bareType, context.desired);
  const isVolatile = hasDefault && context.desired.get<Default>(idAs('default', column.id))?.facts?.volatile;
  const hazards: Hazard[] =
    column.attrs.generated?.stored || hasIdentity || isVolatile || type.constrained ? rewrite(table.ref) : [];
  if (!notNull || hasDefault || hasIdentity || column.attrs.generated || type.hasDefault) return { hazards };
  const advice = 'Give it a default, or a "-- pgschema:backfill" directive.';
  return {
    hazards: [...hazards, mayFail(`${table.ref} has rows, because the new column ${ident(column.name)} is NOT NULL`, advice)],
    probes: [probe(table, ident(column.name), 'would hold NULL', storedRows(table, context))],
  };
}

/** Each table has its own, so they are set on it alone. */
function settings(from: Partial<Column['attrs']>, to: Column, context: Context): Step[] {
  const { storage, compression, statistics, options } = to.attrs;
  const table = tableOf(to, context.desired);
  const strong = present(
    from.storage !== storage && `SET STORAGE ${storage ?? to.facts.usualStorage}`,
    from.compression !== compression && `SET COMPRESSION ${compression ?? 'default'}`,
  );
  const weak = present(
    from.statistics !== statistics && `SET STATISTICS ${statistics ?? -1}`,
    ...optionChanges(from.options, options),
  );
  return [...strong, ...weak].map((action) => {
    const lock = strong.includes(action) ? 'ACCESS EXCLUSIVE' : 'SHARE UPDATE EXCLUSIVE';
    return alterTable(table, `ALTER COLUMN ${ident(to.name)} ${action}`, lock, context, {
      only: linksTo(table.id, context.desired).length > 0,
    });
  });
}

function addColumn(to: Column, context: Context): Step[] {
  const table = tableOf(to, context.desired);
  const makes = [shaped(table.id)];
  const isDeclared = to.facts.local && isBornLinked(table.id, context);
  const born = isDeclared ? undefined : madeAtBirth(to, table, context);
  const inherited = born ?? madeWithSource(to, table, context);
  if (inherited) {
    const { storage, compression } = context.desired.get<Column>(to.source)?.attrs ?? {};
    const losesDefault =
      context.desired.has(idAs('default', to.source as string)) && !context.desired.has(idAs('default', to.id));
    const undo = losesDefault
      ? [alterTable(table, `ALTER COLUMN ${ident(to.name)} DROP DEFAULT`, 'ACCESS EXCLUSIVE', context, { only: true })]
      : [];
    return [...inherited, ...undo, ...settings(born ? { storage, compression } : { compression }, to, context)];
  }
  const later = settings({ compression: to.attrs.compression }, to, context);
  if (context.isNew(table.id))
    return [{ sql: '', during: ready(table.id), completes: true, makes, evaluates: to.attrs.generated !== undefined }, ...later];

  const isWhole = isAddedWhole(to, context);
  const has = (id: string): boolean => isWhole && context.desired.has(id);
  const risks = hazardsOfAdding(to, has, context);
  const add = alterTable(table, `ADD COLUMN ${columnDefinition(to, has, context)}`, 'ACCESS EXCLUSIVE', context, {
    ...risks,
    makes,
    evaluates: true,
  });
  const values = valuesToStore(to, context);
  if (values === undefined) return [{ ...add, completes: true }, ...later];
  // Unlike an update, this fires no trigger.
  const action = `ALTER COLUMN ${ident(to.name)} TYPE ${to.attrs.type}${to.attrs.collation ? ` COLLATE ${to.attrs.collation}` : ''} USING ${values}`;
  const precedes = context.current.get(to.id)?.dependsOn.map(vacated);
  return [
    add,
    alterTable(table, action, 'ACCESS EXCLUSIVE', context, {
      hazards: rewrite(table.ref),
      precedes,
      makes: [converted(table.id)],
    }),
    ...later,
  ];
}

/** A table that is copied outlives the routines that its generated columns call, if those are replaced too. */
function releaseRoutines(from: Column, context: Context): Step[] {
  const table = tableOf(from, context.current);
  const isCopied = [table.id, ...ancestorsOf(table.id, context.current)].some((id) => context.fate(id) === 'replace');
  const routines = from.dependsOn.filter((id) => context.isGoing(id) && /^(function|operator):/.test(id));
  if (!isCopied || !from.attrs.generated || routines.length === 0) return [];
  const action = from.attrs.generated.stored
    ? `ALTER COLUMN ${ident(from.name)} DROP EXPRESSION`
    : `DROP COLUMN ${ident(from.name)}`;
  const step = alterTable(table, action, 'ACCESS EXCLUSIVE', context, { makes: [unused(table.id)] });
  // What it needs besides stays in use until the table is dropped.
  const others = from.dependsOn.filter((id) => !routines.includes(id)).map(vacated);
  const early = context.fate(table.id) === 'drop' ? { sql: '' } : { ...step, lock: 'ACCESS EXCLUSIVE' as const };
  return [
    { ...early, releases: true },
    { sql: '', during: gone(table.id), makes: others },
  ];
}

function dropColumn(from: Column, context: Context): Step[] {
  const table = tableOf(from, context.current);
  const next = context.desired.get<Column>(from.id);
  const losesValues = !from.attrs.generated && context.fate(table.id) !== 'drop' && (!next || next.attrs.generated !== undefined);
  const hazards = [
    ...(losesValues ? [dataLoss(`The values of ${from.ref} are ${next ? 'replaced by computed ones' : 'dropped'}`)] : []),
    ...(next || context.fate(table.id) === 'drop' ? [] : [breaksClients(`The column ${from.ref} is dropped`)]),
  ];
  if (context.isGoing(table.id)) return [...releaseRoutines(from, context), { sql: '', during: gone(table.id), hazards }];
  const prefers = next ? [] : [converted(table.id)];
  return dropPart(from, context, (only) =>
    alterTable(table, `DROP COLUMN ${ident(from.name)}`, 'ACCESS EXCLUSIVE', context, { only, hazards, prefers }),
  );
}

function changeExpression(from: Column, to: Column, context: Context): Step[] {
  if (isSame(from.attrs.generated, to.attrs.generated)) return [];
  const table = tableOf(to, context.desired);
  const source = { from: context.current.get<Column>(from.source), to: context.desired.get<Column>(to.source) };
  const sourceChanges = source.from && source.to && !isSame(source.from.attrs.generated, source.to.attrs.generated);
  if (
    sourceChanges &&
    keepsItsParents(table.id, context) &&
    context.fate(to.source) === 'alter' &&
    isSame(source.to?.attrs.generated, to.attrs.generated)
  )
    return [{ sql: '', during: ready(to.source as string) }];
  const action = to.attrs.generated ? `SET EXPRESSION AS (${to.attrs.generated.expression})` : 'DROP EXPRESSION';
  const hazards = to.attrs.generated?.stored ? rewrite(table.ref) : [];
  return [
    alterTable(table, `ALTER COLUMN ${ident(to.name)} ${action}`, 'ACCESS EXCLUSIVE', context, {
      hazards,
      evaluates: true,
      makes: [shaped(table.id)],
    }),
  ];
}

function alterColumn(from: Column, to: Column, context: Context): Step[] {
  const retyped = changesType(from, to, context);
  // A new type comes with its own storage and no compression.
  const left = retyped ? { ...from.attrs, storage: undefined, compression: undefined } : from.attrs;
  const main = [...changeExpression(from, to, context), ...(retyped ? retype(to, context) : [])];
  return [...main.map((step, at) => ({ ...step, completes: at === main.length - 1 })), ...settings(left, to, context)];
}

function mustReplace(from: Column, to: Column, context: Context): boolean {
  const [old, wanted] = [from.attrs.generated, to.attrs.generated];
  if (!wanted) return old?.stored === false;
  if (old?.stored !== wanted.stored || changesType(from, to, context)) return true;
  // `SET EXPRESSION` came with 17, and does not work on a virtual column of a table with checks.
  return old.expression !== wanted.expression && (context.major < 17 || !wanted.stored);
}

/** PostgreSQL cannot change a column of a partition key, so the rows are copied to a new table. */
function keyedTable(from: Column | undefined, to: Column | undefined, context: Context): string[] {
  if (!from || !to || !(context.isRetyped(from.id) || context.isGoing(from.id))) return [];
  return tableOf(from, context.current).facts.keyColumns.includes(from.id) ? [from.parent as string] : [];
}

export const column: Kind<Column> = {
  kind: 'column',
  keyword: () => 'COLUMN',
  reading: columnReading,
  position: ({ facts }) => facts.position,
  create: addColumn,
  drop: dropColumn,
  alter: alterColumn,
  mustReplace,
  holdsData: ({ attrs }) => !attrs.generated,
  retypes: changesType,
  entails: (from, to, context) => [...keyedTable(from, to, context), ...(to ? heirsLost(from, context) : [])],
  rename: ({ ref, name: old }, name) =>
    `ALTER TABLE ${ref.slice(0, -ident(old).length - 1)} RENAME COLUMN ${ident(old)} TO ${ident(name)}`,
};
