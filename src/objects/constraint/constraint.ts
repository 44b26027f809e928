// The `constraint` kind. Keys are added in `keys.ts`, checks and foreign keys in `validation.ts`.
import { isSame, type Id } from '../../model/object.js';
import { optionChanges } from '../../sql/clauses.js';
import { helperName } from '../../sql/names.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { indexDrop } from '../hazards.js';
import {
  differsInFamily,
  finish,
  mustReplaceInFamily,
  type Assembly,
} from '../index/partitioned.js';
import {
  dropOrder,
  indexFamily,
  indexRef,
  isLeftToRetype,
  isOnline,
  waitingFor,
} from '../index/steps.js';
import type { Kind } from '../kind.js';
import { dependentsDropped, ready } from '../milestones.js';
import { relationName } from '../names.js';
import { inheritedOnCreate } from '../partition/created-attached.js';
import { copiesLostWith, dropPart, madeWithSource } from '../partition/inherited-parts.js';
import { adoptingLink, afterCopiesOfKey, keysInTheWay } from '../partition/parent-copies.js';
import { keepsItsParents, linksTo } from '../partition/tree.js';
import { refuseClashingCheck } from '../partition/unmanaged-clashes.js';
import { lostOnUnmanaged } from '../partition/unmanaged.js';
import type { Step } from '../step.js';
import { alterTable, tableOf } from '../table/alter.js';
import { addKey, swapKey } from './keys.js';
import { constraintReading } from './reading.js';
import { hasIndex, notNullsOf, positionOf, type Constraint } from './shape.js';
import { addThenValidate, addValidated, validate, validatesByPartition } from './validation.js';

const rename = ({ facts, name: old }: Constraint, name: string): string =>
  `ALTER TABLE ${facts.table} RENAME CONSTRAINT ${ident(old)} TO ${ident(name)}`;

function addConstraint(to: Constraint, context: Context): Step[] {
  const table = tableOf(to, context.desired);
  const implied = inheritedOnCreate(to, table, context);
  if (implied) return implied;
  if (hasIndex(to)) return addKey(to, context);
  refuseClashingCheck(to, context);
  const inherited = madeWithSource(to, table, context);
  if (!inherited) return waitingFor(afterCopiesOfKey(to, context), addValidated(to, context));
  // A check that is `NOT VALID` on the parent may still be valid on this table.
  const isProvenHere =
    to.attrs.valid !== false && context.desired.get(to.source)?.attrs.valid === false;
  return isProvenHere ? [...inherited, validate(to, table, to.name, context)] : inherited;
}

function dropConstraint(from: Constraint, context: Context): Step[] {
  const link = adoptingLink(from, context);
  if (link) return [{ sql: '', during: ready(link) }];
  const table = tableOf(from, context.current);
  const hazards =
    hasIndex(from) && context.operation(from.id) === 'drop'
      ? [indexDrop(indexRef(from, from.name)), ...lostOnUnmanaged(from, context)]
      : [];
  const makes = notNullsOf(from).map(dependentsDropped);
  const more = { ...dropOrder(from, context), hazards, makes };
  const action = `DROP CONSTRAINT ${ident(from.name)}`;
  const steps = dropPart(from, context, (only) => {
    const step = alterTable(table, action, 'ACCESS EXCLUSIVE', context, { only, ...more });
    // A partition cannot be detached while a foreign key refers to its rows.
    return from.attrs.type === 'foreign key' ? { ...step, needs: [] } : step;
  });
  return steps.map((step) =>
    step.during && context.operation(table.id) !== 'drop'
      ? { ...step, makes: [...(step.makes ?? []), ...makes] }
      : step,
  );
}

function mustReplace(from: Constraint, to: Constraint, context: Context): boolean {
  const fixed = ({ attrs }: Constraint): unknown => [
    attrs.definition,
    attrs.enforced,
    attrs.type === 'foreign key' || attrs.timing,
  ];
  const invalidates = to.attrs.valid === false && from.attrs.valid !== false;
  return (
    !isSame(fixed(from), fixed(to)) ||
    invalidates ||
    (hasIndex(to) && mustReplaceInFamily(from, to, context))
  );
}

function alterConstraint(from: Constraint, to: Constraint, context: Context): Step[] {
  const table = tableOf(to, context.desired);
  const steps = finish(from, to, context);
  const options = optionChanges(from.attrs.options, to.attrs.options);
  if (options.length > 0)
    steps.push({ sql: `ALTER INDEX ${indexRef(to, to.name)} ${options.join(', ')}` });
  if (from.attrs.timing !== to.attrs.timing) {
    const action = `ALTER CONSTRAINT ${ident(to.name)} ${to.attrs.timing ?? 'NOT DEFERRABLE'}`;
    steps.push(alterTable(table, action, 'ACCESS EXCLUSIVE', context));
  }
  if (from.attrs.valid === to.attrs.valid) return steps;
  const source = context.desired.get(to.source);
  const followsSource =
    source &&
    context.operation(source.id) === 'alter' &&
    source.attrs.valid !== false &&
    keepsItsParents(table.id, context);
  if (followsSource) return [...steps, { sql: '', during: ready(source.id) }];
  return [...steps, validate(to, table, to.name, context)];
}

/** Adds and validates the new one under a helper name, while the old one is still enforced. */
function swap(_from: Constraint, to: Constraint, context: Context): Assembly | undefined {
  if (hasIndex(to)) return swapKey(to, context);
  if (afterCopiesOfKey(to, context).length > 0) return undefined;
  const table = tableOf(to, context.desired);
  const hasOwnCopies = linksTo(table.id, context.current).some(
    ({ kind }) => kind === 'inheritance' || to.attrs.type === 'foreign key',
  );
  const needsValidating = to.attrs.valid !== false && to.attrs.enforced !== false;
  if (
    !isOnline(to, context) ||
    !needsValidating ||
    to.source ||
    hasOwnCopies ||
    validatesByPartition(to, context)
  )
    return undefined;
  const name = helperName(to.name, 'new');
  const before = addThenValidate(to, [table], name, context);
  return {
    before,
    after: [
      {
        sql: rename({ ...to, name }, to.name),
        lock: 'ACCESS EXCLUSIVE',
        scaffold: before[0]?.scaffold,
        claims: true,
      },
    ],
  };
}

function alsoRebuilds(
  from: Constraint | undefined,
  to: Constraint | undefined,
  context: Context,
): Id[] {
  const adopted =
    to?.attrs.type === 'foreign key' && context.isNew(to.id)
      ? keysInTheWay(to.parent, context)
      : [];
  if (from && hasIndex(from)) return [...indexFamily(from, context), ...adopted];
  // An inherited check cannot be dropped, and so cannot become `NOT VALID`, without its parent's.
  const isRebuilt =
    from?.source !== undefined &&
    context.operation(from.id) === 'replace' &&
    keepsItsParents(from.parent, context);
  return [...copiesLostWith(from, context), ...(isRebuilt ? [from.source] : []), ...adopted];
}

export const constraint: Kind<Constraint> = {
  kind: 'constraint',
  display: {
    values: ({ attrs: { definition, options, timing, enforced, valid } }) => ({
      '': definition,
      options,
      timing,
      enforced,
      valid,
    }),
  },
  ignoredBy: 'constraints',
  keyword: () => 'CONSTRAINT',
  reading: constraintReading,
  position: positionOf,
  create: addConstraint,
  drop: dropConstraint,
  alter: alterConstraint,
  naming: {
    claims: (object) => [
      ...(hasIndex(object) ? [relationName(object, object.name)] : []),
      ...(object.attrs.type === 'primary key' ? [`primary key ${object.parent}`] : []),
    ],
    rename,
  },
  rebuild: {
    differs: (from, to) => hasIndex(from) && differsInFamily(from, to),
    mustReplace,
    // Left to PostgreSQL, checks and foreign keys would be validated under the retype's lock.
    survivesRetype: (from, context) =>
      from.ignored === true ||
      (hasIndex(from) && from.attrs.type !== 'exclude' && isLeftToRetype(from, context)),
    alsoRebuilds,
  },
  creation: { swap },
};
