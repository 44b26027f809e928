import { withOptions, words } from '../../sql/clauses.js';
import { helperName } from '../../sql/names.js';
import { ident } from '../../sql/quote.js';
import { longLock, mayFail } from '../hazards.js';
import type { Context, Step } from '../kind.js';
import { guarded, ready } from '../milestones.js';
import { constraintClause, notNullsOf, type Constraint } from './constraint-shape.js';
import { alterTable, tableOf } from './family.js';
import { buildConcurrently, isOnline, partitionIndexes } from './index-steps.js';
import { duplicates, futureRows } from './probes.js';

// Primary keys, unique constraints and exclusion constraints.

const NULLS_CLASH = 'UNIQUE NULLS NOT DISTINCT';

const isExclusion = ({ attrs }: Constraint): boolean =>
  attrs.type === 'exclude' || attrs.definition.includes(' WITHOUT OVERLAPS)');

function risksOf(to: Constraint, context: Context): Pick<Step, 'hazards' | 'probes'> {
  const table = tableOf(to, context.desired);
  if (!context.current.has(table.id)) return { hazards: [] };
  const hazards = [mayFail(`rows of ${table.ref} clash under ${ident(to.name)}`)];
  const rows = futureRows(table, to.facts.columns, context);
  const nullsClash = to.attrs.definition.startsWith(NULLS_CLASH);
  return { hazards, probes: isExclusion(to) ? [] : [duplicates(table, to.facts.columns.map(ident), rows, { nullsClash })] };
}

/** Builds the index with no lock that matters, and then makes it the key, which also gives it the key's name. */
export function addKeyUsingIndex(to: Constraint, context: Context): { before: Step[]; after: Step[] } | undefined {
  const table = tableOf(to, context.desired);
  if (!isOnline(to, context) || isExclusion(to) || table.attrs.partitionKey !== undefined) return undefined;
  const { definition, options, timing, type } = to.attrs;
  const helper = helperName(to.name, 'new');
  const body = words(
    definition.slice(definition.indexOf('(')),
    definition.startsWith(NULLS_CLASH) && 'NULLS NOT DISTINCT',
    withOptions(options),
  );
  const build = buildConcurrently(to, helper, true, body, context);
  const action = words(`ADD CONSTRAINT ${ident(to.name)} ${type.toUpperCase()} USING INDEX ${ident(helper)}`, timing);
  const more = { scaffold: build.scaffold, claims: true, needs: notNullsOf(to).map(ready), makes: [guarded(table.id)] };
  return {
    before: [{ ...build, ...risksOf(to, context) }],
    after: [alterTable(table, action, 'ACCESS EXCLUSIVE', context, more)],
  };
}

export function addKey(to: Constraint, context: Context): Step[] {
  const online = addKeyUsingIndex(to, context);
  if (online) return [...online.before, ...online.after];
  const table = tableOf(to, context.desired);
  const partitions = table.attrs.partitionKey === undefined ? undefined : partitionIndexes(to, context);
  const { hazards = [], probes } = risksOf(to, context);
  const add = alterTable(table, `ADD ${constraintClause(to, context)}`, 'ACCESS EXCLUSIVE', context, {
    only: Boolean(partitions?.attach.length),
    hazards: partitions || context.isNew(table.id) ? hazards : [...hazards, longLock(`The index of ${ident(to.name)} is built`)],
    probes,
    needs: [...notNullsOf(to).map(ready), ...(partitions?.needs ?? [])],
    foldsInto: ready(table.id),
    evaluates: true,
  });
  return [add, ...(partitions?.attach ?? [])].map((step) => ({ ...step, makes: [guarded(table.id)] }));
}
