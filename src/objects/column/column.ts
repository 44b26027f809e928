import { isSame } from '../../model/object.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { breaksClients, dataLoss, rewrite } from '../hazards.js';
import type { Kind } from '../kind.js';
import { columnsFinal, dataMovedOff, dependentsDropped, oldColumnsRead, oldDropped, ready } from '../milestones.js';
import { copiesLostWith, dropPart } from '../partition/inherited-parts.js';
import { hasOwnExpressions, setOnUnmanaged } from '../partition/own-expressions.js';
import { ancestorsOf, keepsItsParents } from '../partition/tree.js';
import { refuseBlockedRetype, refuseClashingColumn, refuseDropOfKeyColumn } from '../partition/unmanaged-clashes.js';
import { changesType, inTheWayOfRetype, retype } from '../retype/retype.js';
import type { Step } from '../step.js';
import { alterTable, tableOf } from '../table/alter.js';
import { aroundRewrite, fillsRows, inTheWayOfRewrite } from '../table/row-type.js';
import { addColumn, settings } from './add.js';
import { lostWithColumn, needsFreshColumn, warnOfStaleDependency } from './once-generated.js';
import { columnReading } from './reading.js';
import type { Column } from './shape.js';

/** A table that is copied outlives the routines that its generated columns call, if those are replaced too. */
function releaseRoutines(from: Column, context: Context): Step[] {
  const table = tableOf(from, context.current);
  const isCopied = [table.id, ...ancestorsOf(table.id, context.current)].some(
    (id) => context.operation(id) === 'replace',
  );
  const routines = from.dependsOn.filter(
    (id) => context.dropsOld(id) && /^(function|operator):/.test(id),
  );
  if (!isCopied || !from.attrs.generated || routines.length === 0) return [];
  const next = context.desired.get(from.id);
  // Only the table's end frees the routines of a tethered column whose values are needed.
  if (from.facts.tethered && next && !next.attrs.generated) return [];
  const action =
    from.attrs.generated.stored && !from.facts.tethered
      ? `ALTER COLUMN ${ident(from.name)} DROP EXPRESSION`
      : `DROP COLUMN ${ident(from.name)}`;
  const step = alterTable(table, action, 'ACCESS EXCLUSIVE', context, {
    makes: [dependentsDropped(table.id)],
  });
  // What it needs besides stays in use until the table is dropped.
  const others = from.dependsOn.filter((id) => !routines.includes(id)).map(dataMovedOff);
  const early =
    context.operation(table.id) === 'drop'
      ? { sql: '' }
      : { ...step, lock: 'ACCESS EXCLUSIVE' as const };
  return [
    { ...early, releases: true },
    { sql: '', during: oldDropped(table.id), makes: others },
  ];
}

function dropColumn(from: Column, context: Context): Step[] {
  const table = tableOf(from, context.current);
  const next = context.desired.get(from.id);
  const losesValues =
    !from.attrs.generated &&
    context.operation(table.id) !== 'drop' &&
    (!next || next.attrs.generated !== undefined);
  const hazards = [
    ...(losesValues
      ? [
          dataLoss(
            `The values of ${from.ref} are ${next ? 'replaced by computed ones' : 'dropped'}`,
          ),
        ]
      : []),
    ...(next || context.operation(table.id) === 'drop'
      ? []
      : [breaksClients(`The column ${from.ref} is dropped`)]),
  ];
  if (context.dropsOld(table.id))
    return [...releaseRoutines(from, context), { sql: '', during: oldDropped(table.id), hazards }];
  refuseDropOfKeyColumn(from, context);
  const prefers = next ? [] : [oldColumnsRead(table.id)];
  // A child that keeps the column can retype it only once it is its own.
  const makes = context.current
    .inheritedCopies(from.id)
    .flatMap(({ id }) => (context.isRetyped(id) ? [dataMovedOff(id)] : []));
  return dropPart(from, context, (only) =>
    alterTable(table, `DROP COLUMN ${ident(from.name)}`, 'ACCESS EXCLUSIVE', context, {
      only,
      hazards,
      prefers,
      makes,
    }),
  );
}

function changeExpression(from: Column, to: Column, context: Context): Step[] {
  if (isSame(from.attrs.generated, to.attrs.generated)) return [];
  const table = tableOf(to, context.desired);
  const source = {
    from: context.current.get(from.source),
    to: context.desired.get(to.source),
  };
  const sourceChanges =
    source.from && source.to && !isSame(source.from.attrs.generated, source.to.attrs.generated);
  const isAlone = hasOwnExpressions(to, context);
  if (
    sourceChanges &&
    !isAlone &&
    keepsItsParents(table.id, context) &&
    context.operation(to.source) === 'alter' &&
    isSame(source.to?.attrs.generated, to.attrs.generated)
  )
    return [{ sql: '', during: ready(to.source) }];
  if (!to.attrs.generated) warnOfStaleDependency(from, context);
  const action = to.attrs.generated
    ? `SET EXPRESSION AS (${to.attrs.generated.expression})`
    : 'DROP EXPRESSION';
  const views = aroundRewrite(table.id, context);
  const hazards = to.attrs.generated?.stored ? rewrite(table.ref) : [];
  return [
    alterTable(table, `ALTER COLUMN ${ident(to.name)} ${action}`, 'ACCESS EXCLUSIVE', context, {
      only: isAlone,
      hazards,
      evaluates: true,
      needs: views.needs,
      makes: [columnsFinal(table.id), ...views.makes],
    }),
    ...(isAlone ? setOnUnmanaged(from, to, context) : []),
  ];
}

function alterColumn(from: Column, to: Column, context: Context): Step[] {
  const retyped = changesType(from, to, context);
  // A new type comes with its own storage and no compression.
  const kept = retyped ? { ...from.attrs, storage: undefined, compression: undefined } : from.attrs;
  const left = needsFreshColumn(from, context) ? {} : kept;
  const main = [...changeExpression(from, to, context), ...(retyped ? retype(to, context) : [])];
  if (retyped) refuseBlockedRetype(to, main, context);
  return [
    ...main.map((step, at) => ({ ...step, completes: at === main.length - 1 })),
    ...settings(left, to, context),
  ];
}

function mustReplace(from: Column, to: Column, context: Context): boolean {
  const [old, wanted] = [from.attrs.generated, to.attrs.generated];
  if (!wanted) return old?.stored === false;
  if (old?.stored !== wanted.stored || changesType(from, to, context)) return true;
  // `SET EXPRESSION` came with 17, and does not work on a virtual column of a table with checks.
  return old.expression !== wanted.expression && (context.major < 17 || !wanted.stored);
}

export const column: Kind<Column> = {
  kind: 'column',
  keyword: () => 'COLUMN',
  reading: columnReading,
  position: ({ facts }) => facts.position,
  create(to, context) {
    refuseClashingColumn(to, context);
    return addColumn(to, context);
  },
  drop: dropColumn,
  alter: alterColumn,
  naming: {
    rename: ({ ref, name: old }, name) =>
      `ALTER TABLE ${ref.slice(0, -ident(old).length - 1)} RENAME COLUMN ${ident(old)} TO ${ident(name)}`,
  },
  data: { holdsData: ({ attrs }) => !attrs.generated },
  rebuild: {
    mustReplace,
    retypes: changesType,
    alsoRebuilds(from, to, context) {
      if (!to) return [];
      return [
        ...(fillsRows(to, context) ? inTheWayOfRewrite(to.parent, context) : []),
        ...(from
          ? [
              ...inTheWayOfRetype(from, context),
              ...lostWithColumn(from, context),
              ...copiesLostWith(from, context),
            ]
          : []),
      ];
    },
  },
};
