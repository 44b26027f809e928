import type { Hazard } from '../../model/hazard.js';
import { idAs, type DbObject, type Id } from '../../model/object.js';
import { optionChanges, present } from '../../sql/clauses.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { longLock, mayFail, rewrite } from '../hazards.js';
import { columnsFinal, dataMovedOff, oldColumnsRead, ready } from '../milestones.js';
import { inheritedOnCreate, isCreatedAttached } from '../partition/created-attached.js';
import { madeWithSource } from '../partition/inherited-parts.js';
import { setOwnExpression } from '../partition/own-expressions.js';
import { linksTo } from '../partition/tree.js';
import { resolveType } from '../retype/value-type.js';
import type { Risks, Step } from '../step.js';
import { alterTable, tableOf } from '../table/alter.js';
import { probe, storedRows } from '../table/probes.js';
import { aroundRewrite } from '../table/row-type.js';
import { columnDefinition } from './definition.js';
import { isNotValid, type Column } from './shape.js';

/** The old expression of a virtual column that becomes plain, whose values have to be stored. */
function valuesToStore({ id, attrs }: Column, { current }: Context): string | undefined {
  const old = current.get(id)?.attrs.generated;
  return old && !old.stored && !attrs.generated ? old.expression : undefined;
}

/** Whether `ADD COLUMN` says its default, `NOT NULL` and identity too. They decide what the rows that are there get. */
export function isAddedWhole(column: DbObject, context: Context): boolean {
  if (column.kind !== 'column' || !context.isNew(column.id) || context.isNew(column.parent))
    return false;
  if (madeWithSource(column, tableOf(column, context.desired), context)) return false;
  return (
    context.directive('backfill', column) === undefined &&
    valuesToStore(column as Column, context) === undefined
  );
}

function hazardsOfAdding(column: Column, has: (id: Id) => boolean, context: Context): Risks {
  const table = tableOf(column, context.desired);
  const [hasDefault, hasIdentity, notNull] = ['default', 'identity', 'not_null'].map((kind) =>
    has(idAs(kind, column.id)),
  );
  const type = resolveType(column.attrs.type, column.facts.bareType, context.desired);
  const isVolatile = hasDefault && context.desired.get(idAs('default', column.id))?.facts?.volatile;
  const hazards: Hazard[] =
    column.attrs.generated?.stored || hasIdentity || isVolatile || type.constrained
      ? rewrite(table.ref)
      : [];
  const isFilled = hasDefault || hasIdentity || column.attrs.generated || type.hasDefault;
  // A child that has the column already keeps its values.
  const isMerged = context.desired
    .inheritedCopies(column.id)
    .some(({ id }) => !context.isNew(id) && context.isNew(idAs('not_null', id)));
  if (notNull && hazards.length === 0 && (!isFilled || isMerged))
    hazards.push(longLock(`${table.ref} is scanned`));
  if (!notNull || isFilled) return { hazards };
  const advice = 'Give it a default, or a "-- pgschema:backfill" directive.';
  return {
    hazards: [
      ...hazards,
      mayFail(
        `${table.ref} has rows, because the new column ${ident(column.name)} is NOT NULL`,
        advice,
      ),
    ],
    probes: [probe(table, ident(column.name), 'would hold NULL', storedRows(table, context))],
  };
}

/** Each managed table has its own, so they are set on it alone. */
export function settings(from: Partial<Column['attrs']>, to: Column, context: Context): Step[] {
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
      only: linksTo(table.id, context.desired).some(
        ({ ignored }) => !ignored || context.fromScratch,
      ),
    });
  });
}

export function addColumn(to: Column, context: Context): Step[] {
  const table = tableOf(to, context.desired);
  const makes = [columnsFinal(table.id)];
  const isDeclared = to.facts.local && isCreatedAttached(table.id, context);
  const born = isDeclared ? undefined : inheritedOnCreate(to, table, context);
  const inherited = born ?? madeWithSource(to, table, context);
  if (inherited) {
    const { storage, compression } = context.desired.get(to.source)?.attrs ?? {};
    const losesDefault =
      context.desired.has(idAs('default', to.source)) &&
      !context.desired.has(idAs('default', to.id));
    const undo = losesDefault
      ? [
          alterTable(
            table,
            `ALTER COLUMN ${ident(to.name)} DROP DEFAULT`,
            'ACCESS EXCLUSIVE',
            context,
            { only: true },
          ),
        ]
      : [];
    return [
      ...inherited,
      ...undo,
      ...(born ? [] : setOwnExpression(to, context)),
      ...settings(born ? { storage, compression } : { compression }, to, context),
    ];
  }
  const later = settings({ compression: to.attrs.compression }, to, context);
  // Once it holds a table's rows, that table's columns cannot change.
  const prefers = to.dependsOn.filter((id) => id.startsWith('table:')).map(columnsFinal);
  if (context.isNew(table.id))
    return [
      {
        sql: '',
        during: ready(table.id),
        completes: true,
        makes,
        prefers,
        evaluates: to.attrs.generated !== undefined,
      },
      ...later,
    ];

  const isWhole = isAddedWhole(to, context);
  const has = (id: Id): boolean =>
    isWhole && context.desired.has(id) && !isNotValid(context.desired.get(id));
  const views = aroundRewrite(table.id, context);
  const risks = hazardsOfAdding(to, has, context);
  const add = alterTable(
    table,
    `ADD COLUMN ${columnDefinition(to, has, context)}`,
    'ACCESS EXCLUSIVE',
    context,
    {
      ...risks,
      // A child that has such a column already must have it with the same type.
      needs: [
        ...context.desired
          .inheritedCopies(to.id)
          .flatMap(({ id }) => (context.operation(id) === 'alter' ? [ready(id)] : [])),
        ...views.needs,
      ],
      makes: [...makes, ...views.makes],
      prefers,
      evaluates: true,
    },
  );
  const values = valuesToStore(to, context);
  if (values === undefined) return [{ ...add, completes: true }, ...later];
  // Unlike an update, this fires no trigger.
  const action = `ALTER COLUMN ${ident(to.name)} TYPE ${to.attrs.type}${to.attrs.collation ? ` COLLATE ${to.attrs.collation}` : ''} USING ${values}`;
  const precedes = context.current.get(to.id)?.dependsOn.map(dataMovedOff);
  return [
    add,
    alterTable(table, action, 'ACCESS EXCLUSIVE', context, {
      hazards: rewrite(table.ref),
      precedes,
      makes: [oldColumnsRead(table.id)],
    }),
    ...later,
  ];
}
