// The `trigger` kind. Triggers outside the scope are read too, if they call a function in it.
import { partId, type Id } from '../../model/object.js';
import { canonicalExpression } from '../../sql/canonical.js';
import { findOutsideBrackets } from '../../sql/clauses.js';
import { applyEdits, tokenize, type Edit } from '../../sql/lexer.js';
import { ident } from '../../sql/quote.js';
import { lockOn, type Context } from '../context.js';
import type { Kind } from '../kind.js';
import {
  columnsFinal,
  linksDropped,
  oldDropped,
  rowsCopied,
  type Milestone,
} from '../milestones.js';
import { givingWayToParent, takingOverFromParent } from '../partition/parent-copies.js';
import { descendantsOf, relativesOf } from '../partition/tree.js';
import { refuseClashingTrigger } from '../partition/unmanaged-clashes.js';
import { placeOn, type Collector, type Place } from '../reading/collector.js';
import { CATALOG } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import type { Step } from '../step.js';
import { ENABLED, setFiring } from './firing.js';
import type { Trigger } from './shape.js';

interface TriggerRow {
  oid: number;
  relation: number;
  table: string;
  name: string;
  routine: number;
  constraint: number;
  definition: string;
  firing: string;
}

function readTrigger(row: TriggerRow, into: Collector): void {
  const table = into.relation(row.relation);
  const name = ident(row.name);
  const routine = into.at(CATALOG.pg_proc, row.routine)?.id;
  if (!table && !routine) return;
  const outside: Place<'trigger'> = {
    id: `trigger:${row.table}.${name}`,
    kind: 'trigger',
    schema: '',
    name: row.name,
    ref: `${name} ON ${row.table}`,
    dependsOn: [],
  };
  const trigger = into.add<Trigger>(
    {
      ...(table ? placeOn('trigger', table, row.name) : outside),
      attrs: {
        definition: canonicalExpression(row.definition.slice('CREATE '.length)),
        firing: row.firing,
      },
      facts: { table: row.table, routine, isConstraint: row.constraint !== 0 },
    },
    ['pg_trigger', row.oid],
  );
  if (row.constraint) into.alias(trigger, ['pg_constraint', row.constraint]);
}

const TRIGGERS = `SELECT oid, tgrelid AS relation, tgrelid::regclass::text AS table, tgname AS name,
    tgfoid AS routine, tgconstraint AS constraint, pg_get_triggerdef(oid, true) AS definition,
    tgenabled AS firing
  FROM pg_trigger WHERE NOT tgisinternal AND tgparentid = 0`;

const triggerReading = reading<TriggerRow>(({ families, of }) => {
  const tables = families('rpvF');
  const inScope = tables && `${TRIGGERS} AND tgrelid = ${tables}`;
  const outside =
    of('pg_proc') &&
    `${TRIGGERS} AND oid = ANY (ARRAY(SELECT objid FROM pg_depend
      WHERE refclassid = ${CATALOG.pg_proc} AND refobjid = ${of('pg_proc')}
        AND classid = ${CATALOG.pg_trigger}))
    AND (SELECT relnamespace FROM pg_class WHERE oid = tgrelid)
      <> ALL (${of('pg_namespace')?.slice('ANY '.length)})
    ${tables ? `AND NOT tgrelid = ${tables}` : ''}`;
  return [inScope, outside].filter(Boolean).join(' UNION ALL ');
}, readTrigger);

function onSeveralLines(definition: string): string {
  const tokens = tokenize(definition);
  const afterName = definition.startsWith('CONSTRAINT') ? 3 : 2;
  const breaks = [
    afterName,
    ...[['for', 'each'], ['when'], ['execute', 'function']].map((clause) =>
      findOutsideBrackets(tokens, afterName, ...clause),
    ),
  ];
  const edits: Edit[] = [];
  for (const at of breaks) {
    const previous = tokens[at - 1];
    const next = tokens[at];
    if (previous && next) edits.push({ start: previous.end, end: next.start, text: '\n    ' });
  }
  return applyEdits(definition, edits);
}

function firing(to: Trigger, from: string, context: Context): Step[] {
  return setFiring(
    'TRIGGER',
    to.name,
    to.facts.table,
    [from, to.attrs.firing],
    lockOn(to.parent, 'SHARE ROW EXCLUSIVE', context),
  );
}

/** Rows that are only moved must not fire a trigger, and a partition's copy needs its name. */
function neededOn(table: Id, name: string, context: Context): Milestone[] {
  const namesakes = relativesOf(table, context.current).map((id) => partId('trigger', id, name));
  return [linksDropped(table), rowsCopied(table), ...namesakes.map(oldDropped)];
}

function createTrigger(to: Trigger, context: Context): Step[] {
  refuseClashingTrigger(to, context);
  // OR REPLACE would also overwrite a trigger of that name on a partition that we do not manage.
  const reachesUnmanaged =
    to.parent !== undefined &&
    context.isNew(to.id) &&
    descendantsOf(to.parent, context.current).some((id) => context.current.get(id)?.ignored);
  const verb = to.facts.isConstraint || reachesUnmanaged ? 'CREATE' : 'CREATE OR REPLACE';
  const sql = `${verb} ${onSeveralLines(to.attrs.definition)}`;
  const needs = to.parent ? neededOn(to.parent, to.name, context) : [];
  const commitsWith = takingOverFromParent(to, context);
  return [
    { sql, lock: lockOn(to.parent, 'SHARE ROW EXCLUSIVE', context), needs, commitsWith },
    ...firing(to, ENABLED, context),
  ];
}

export const trigger: Kind<Trigger> = {
  kind: 'trigger',
  display: { isCounted: true },
  ignoredBy: 'triggers',
  keyword: () => 'TRIGGER',
  reading: triggerReading,
  create: createTrigger,
  alter: (from, to, context) =>
    from.attrs.definition === to.attrs.definition
      ? firing(to, from.attrs.firing, context)
      : createTrigger(to, context),
  drop: (from, context) => [
    {
      sql: `DROP TRIGGER ${from.ref}`,
      lock: 'ACCESS EXCLUSIVE',
      foldsInto: from.parent && oldDropped(from.parent),
      ...(givingWayToParent(from, context) ?? {
        makes: from.parent ? [columnsFinal(from.parent)] : [],
      }),
    },
  ],
  rebuild: {
    // Changing it also changes its copies on partitions.
    alsoRebuilds: (from, _to, { current }) =>
      from ? current.dependents(from.id).map(({ id }) => id) : [],
    mustReplace: (from, to) =>
      from.attrs.definition !== to.attrs.definition &&
      (from.facts.isConstraint || to.facts.isConstraint),
  },
  catalog: {
    // On a table that is not managed, it is managed if its function is.
    isIgnored({ parent, facts }, ignored) {
      if (!parent) return ignored.has(facts.routine);
      const isOnIgnoredTable = ignored.get(parent)?.kind === 'table' && ignored.has(parent);
      return facts.routine && isOnIgnoredTable ? ignored.has(facts.routine) : undefined;
    },
  },
};
