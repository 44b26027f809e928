import { partId } from '../../model/object.js';
import { canonicalExpression } from '../../sql/canonical.js';
import { findOutsideBrackets } from '../../sql/clauses.js';
import { applyEdits, tokenize, type Token } from '../../sql/lexer.js';
import { ident } from '../../sql/quote.js';
import { lockOn, type Context } from '../context.js';
import type { Kind } from '../kind.js';
import { columnsFinal, linksDropped, oldDropped, rowsCopied } from '../milestones.js';
import { givingWayToParent, takingOverFromParent } from '../partition/parent-copies.js';
import { relativesOf } from '../partition/tree.js';
import { placeOn, type Collector } from '../reading/collector.js';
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
  const [name, routine] = [ident(row.name), into.at(CATALOG.pg_proc, row.routine)?.id];
  if (!table && !routine) return;
  const outside = {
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

function onSeveralLines(definition: string): string {
  const tokens = tokenize(definition);
  const afterName = definition.startsWith('CONSTRAINT') ? 3 : 2;
  const breaks = [
    afterName,
    ...[['for', 'each'], ['when'], ['execute', 'function']].map((clause) =>
      findOutsideBrackets(tokens, afterName, ...clause),
    ),
  ];
  const edits = breaks
    .filter((at) => at > 0)
    .map((at) => ({
      start: (tokens[at - 1] as Token).end,
      end: (tokens[at] as Token).start,
      text: '\n    ',
    }));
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

function createTrigger(to: Trigger, context: Context): Step[] {
  const sql = `CREATE ${to.facts.isConstraint ? '' : 'OR REPLACE '}${onSeveralLines(to.attrs.definition)}`;
  // Rows that are only moved must not fire it, and a partition's copy needs the name.
  const namesakes = to.parent
    ? relativesOf(to.parent, context.current).map((table) =>
        oldDropped(partId('trigger', table, to.name)),
      )
    : [];
  const needs = to.parent ? [linksDropped(to.parent), rowsCopied(to.parent), ...namesakes] : [];
  const commitsWith = takingOverFromParent(to, context);
  return [
    { sql, lock: lockOn(to.parent, 'SHARE ROW EXCLUSIVE', context), needs, commitsWith },
    ...firing(to, ENABLED, context),
  ];
}

export const trigger: Kind<Trigger> = {
  kind: 'trigger',
  ignoredBy: 'triggers',
  keyword: () => 'TRIGGER',
  reading: reading<TriggerRow>(({ relations, of }) => {
    const select = `SELECT oid, tgrelid AS relation, tgrelid::regclass::text AS table, tgname AS name, tgfoid AS routine, tgconstraint AS constraint,
      pg_get_triggerdef(oid, true) AS definition, tgenabled AS firing FROM pg_trigger WHERE NOT tgisinternal AND tgparentid = 0`;
    const selects = [
      relations('rpv') && `${select} AND tgrelid = ${relations('rpv')}`,
      of('pg_proc') &&
        `${select} AND oid = ANY (ARRAY(SELECT objid FROM pg_depend
          WHERE refclassid = ${CATALOG.pg_proc} AND refobjid = ${of('pg_proc')} AND classid = ${CATALOG.pg_trigger}))
        AND (SELECT relnamespace FROM pg_class WHERE oid = tgrelid) <> ALL (${of('pg_namespace')?.slice('ANY '.length)})`,
    ];
    return selects.filter(Boolean).join(' UNION ALL ');
  }, readTrigger),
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
};
