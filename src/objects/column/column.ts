// The column kind: when a column can be altered in place, and how it is altered and dropped.
import type { Hazard } from '../../model/hazard.js';
import { isIdOf, isSame, type Id } from '../../model/object.js';
import { shortType } from '../../sql/canonical.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { breaksClients, dataLoss, rewrite } from '../hazards.js';
import type { Kind } from '../kind.js';
import {
  columnsFinal,
  dataMovedOff,
  dependentsDropped,
  oldColumnsRead,
  oldDropped,
  ready,
} from '../milestones.js';
import { copiesLostWith, dropPart } from '../partition/inherited-parts.js';
import { hasOwnExpressions, setOnUnmanaged } from '../partition/own-expressions.js';
import { ancestorsOf, keepsItsParents } from '../partition/tree.js';
import {
  refuseBlockedRetype,
  refuseClashingColumn,
  refuseDropOfKeyColumn,
} from '../partition/unmanaged-clashes.js';
import { changesType, inTheWayOfRetype, retype } from '../retype/retype.js';
import type { Step } from '../step.js';
import { alterTable, tableOf } from '../table/alter.js';
import { aroundRewrite, fillsRows, inTheWayOfRewrite } from '../table/row-type.js';
import { addColumn, changeSettings } from './add.js';
import { lostWithColumn, needsFreshColumn, warnOfStaleDependency } from './once-generated.js';
import { columnReading } from './reading.js';
import type { Column } from './shape.js';

/**
 * The old copy of a replaced table stays until its rows are moved. If the routines that its
 * generated columns call are replaced too, the columns have to stop using them before that.
 */
function releaseRoutines(from: Column, context: Context): Step[] {
  const table = tableOf(from, context.current);
  const isCopied = [table.id, ...ancestorsOf(table.id, context.current)].some(
    (id) => context.operation(id) === 'replace',
  );
  const routines: Id[] = from.dependsOn.filter(
    (id) => context.dropsOld(id) && (isIdOf('function', id) || isIdOf('operator', id)),
  );
  if (!isCopied || !from.attrs.generated || routines.length === 0) return [];
  const next = context.desired.get(from.id);
  // On 14 only dropping the column frees them, and here its values are needed.
  if (from.facts.tethered && next && !next.attrs.generated) return [];
  const action =
    from.attrs.generated.stored && !from.facts.tethered
      ? `ALTER COLUMN ${ident(from.name)} DROP EXPRESSION`
      : `DROP COLUMN ${ident(from.name)}`;
  const step = alterTable(table, action, 'ACCESS EXCLUSIVE', context, {
    makes: [dependentsDropped(table.id)],
  });
  const release: Step =
    context.operation(table.id) === 'drop' ? { sql: '' } : { ...step, lock: 'ACCESS EXCLUSIVE' };
  // What it needs besides stays in use until the table is dropped.
  const others = from.dependsOn.filter((id) => !routines.includes(id)).map(dataMovedOff);
  return [
    { ...release, releases: true },
    { sql: '', during: oldDropped(table.id), makes: others },
  ];
}

/** `next` is the column that replaces it, if any. */
function hazardsOfDropping(from: Column, next: Column | undefined): Hazard[] {
  const hazards: Hazard[] = [];
  if (!from.attrs.generated && (!next || next.attrs.generated)) {
    const outcome = next ? 'replaced by computed ones' : 'dropped';
    hazards.push(dataLoss(`The values of ${from.ref} are ${outcome}`));
  }
  if (!next) hazards.push(breaksClients(`The column ${from.ref} is dropped`));
  return hazards;
}

function dropColumn(from: Column, context: Context): Step[] {
  const table = tableOf(from, context.current);
  const next = context.desired.get(from.id);
  const hazards = context.operation(table.id) === 'drop' ? [] : hazardsOfDropping(from, next);
  if (context.dropsOld(table.id))
    return [...releaseRoutines(from, context), { sql: '', during: oldDropped(table.id), hazards }];
  refuseDropOfKeyColumn(from, context);
  const prefers = next ? [] : [oldColumnsRead(table.id)];
  // A child that keeps the column can retype it only once it is its own.
  const makes = context.current
    .inheritedCopies(from.id)
    .filter(({ id }) => context.isRetyped(id))
    .map(({ id }) => dataMovedOff(id));
  return dropPart(from, context, (only) =>
    alterTable(table, `DROP COLUMN ${ident(from.name)}`, 'ACCESS EXCLUSIVE', context, {
      only,
      hazards,
      prefers,
      makes,
    }),
  );
}

/** Whether the parent's column gets the same new expression, and passes it on to this one. */
function inheritsNewExpression(from: Column, to: Column, context: Context): boolean {
  const old = context.current.get(from.source);
  const wanted = context.desired.get(to.source);
  if (!old || !wanted || isSame(old.attrs.generated, wanted.attrs.generated)) return false;
  return (
    keepsItsParents(to.parent, context) &&
    context.operation(wanted.id) === 'alter' &&
    isSame(wanted.attrs.generated, to.attrs.generated)
  );
}

function changeExpression(from: Column, to: Column, context: Context): Step[] {
  if (isSame(from.attrs.generated, to.attrs.generated)) return [];
  const table = tableOf(to, context.desired);
  const isAlone = hasOwnExpressions(to, context);
  if (!isAlone && to.source && inheritsNewExpression(from, to, context))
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
    ...changeSettings(left, to, context),
  ];
}

function mustReplace(from: Column, to: Column, context: Context): boolean {
  const old = from.attrs.generated;
  const wanted = to.attrs.generated;
  if (!wanted) return old?.stored === false;
  if (old?.stored !== wanted.stored || changesType(from, to, context)) return true;
  // `SET EXPRESSION` came with 17, and does not work on a virtual column of a table with checks.
  return old.expression !== wanted.expression && (context.major < 17 || !wanted.stored);
}

export const column: Kind<Column> = {
  kind: 'column',
  display: {
    isDetail: true,
    values: ({ attrs: { type, generated, ...others } }) => ({
      '': shortType(type),
      'generated as':
        generated && `${generated.expression} ${generated.stored ? 'STORED' : 'VIRTUAL'}`,
      ...others,
    }),
  },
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
    rename({ ref, name: old }, name) {
      const table = ref.slice(0, -`.${ident(old)}`.length);
      return `ALTER TABLE ${table} RENAME COLUMN ${ident(old)} TO ${ident(name)}`;
    },
  },
  data: { holdsData: ({ attrs }) => !attrs.generated },
  rebuild: {
    mustReplace,
    retypes: changesType,
    alsoRebuilds(from, to, context) {
      if (!to) return [];
      const underRewrite = fillsRows(to, context) ? inTheWayOfRewrite(to.parent, context) : [];
      if (!from) return underRewrite;
      return [
        ...underRewrite,
        ...inTheWayOfRetype(from, context),
        ...lostWithColumn(from, context),
        ...copiesLostWith(from, context),
      ];
    },
  },
  catalog: {
    // Only its own table counts, and not the column that it inherits from.
    isIgnored: ({ parent }, ignored) => ignored.has(parent),
  },
};
