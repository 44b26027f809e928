// The steps of a `when-created` directive: a data statement that runs once, with a creation.
import type { DirectiveTarget } from '../../model/directive.js';
import type { Model } from '../../model/model.js';
import { idAs, isIdOf, partId, type DbObject, type Id } from '../../model/object.js';
import { defaultSchema, homeSchema } from '../../model/scope.js';
import { namesIn } from '../../sql/mentions.js';
import { qualified } from '../../sql/quote.js';
import type { Column } from '../column/shape.js';
import { hasIndex, referencedId } from '../constraint/shape.js';
import type { Context } from '../context.js';
import { dataLoss, longLock, mayFail } from '../hazards.js';
import { dataMoved, ready, rowsWritten } from '../milestones.js';
import type { Step } from '../step.js';
import { foreignKeysOf, hasDeferredChecks } from './constraints.js';
import { ROWS_TRANSACTION, rulesThatWait, takesRows } from './writing.js';

/** A plan holds a list of these, as JSON, under the id of the table or column that is created. */
export interface DataMove {
  readonly sql: string;
  /** Its place among the file's `when-created` statements. */
  readonly order: number;
  /** The tables and views that it names, and those of them that it writes. */
  readonly names: readonly Id[];
  readonly writes: readonly Id[];
  /** The same for tables outside the managed schemas, as SQL. */
  readonly outside: readonly string[];
  readonly deletes: boolean;
}

export const parseMoves = (json: string | undefined): DataMove[] =>
  json === undefined ? [] : (JSON.parse(json) as DataMove[]);

/** Whether a statement of the plan fills this new column, whose `NOT NULL` then has to wait. */
export function isFilledByStatement({ id, parent, name }: Column, context: Context): boolean {
  const { desired } = context;
  if (desired.has(idAs('default', id)) || desired.has(idAs('identity', id))) return false;
  if (desired.require(id).attrs.generated) return false;
  if (desired.has(idAs('data', parent))) return true;
  return context
    .directives('when-created')
    .flatMap(parseMoves)
    .some(({ writes, sql }) => writes.includes(parent) && namesIn(sql).has(name));
}

/** What the plan drops and the statement may read: tables, views, columns, routines and types. */
function droppedAfter(move: DataMove, context: Context): Id[] {
  const { current } = context;
  const words = namesIn(move.sql);
  const isRead = (column: Column): boolean =>
    words.has(column.name) || !move.writes.includes(column.parent);
  const columns = move.names.flatMap((id) => current.childrenOfKind(id, 'column').filter(isRead));
  const named = current.objects.filter(({ parent, name }) => !parent && words.has(name));
  return [...columns, ...named].map(({ id }) => id).filter((id) => !context.desired.has(id));
}

function stepsOf(move: DataMove, created: DbObject, context: Context): Step[] {
  const { current, desired } = context;
  const table = desired.rootOf(created).id;
  const inUse = current.getAll(move.names).filter(({ kind }) => kind !== 'materialized_view');
  const locked = [...inUse.map(({ ref }) => ref), ...move.outside].join(', ');
  const common = { commitsWith: ROWS_TRANSACTION, writes: { operation: 'alter' } } as const;
  const kept = move.names.filter((id) => desired.has(id));
  const parents = move.writes.flatMap((id) => foreignKeysOf(id, desired).map(referencedId));
  // An upsert needs the keys first.
  const mayWait = (id: Id): boolean =>
    !/\bon\s+conflict\b/i.test(move.sql) ||
    desired.get(id)?.kind === 'not_null' ||
    (isIdOf('constraint', id) && !hasIndex(desired.require(id)));
  const what = `the when-created statement of ${created.ref}`;
  const steps: Step[] = [
    {
      sql: '',
      needs: kept.flatMap((id) => takesRows(id, context)),
      prefers: [
        ...context.namedIn(move.sql, table).map(ready),
        ...[...kept, ...parents].map(rowsWritten),
        ...Array.from({ length: move.order }, (_, earlier) => dataMoved(earlier)),
      ],
    },
  ];
  const lock = locked ? 'SHARE ROW EXCLUSIVE' : 'NONE';
  if (locked) steps.push({ ...common, sql: `LOCK TABLE ${locked} IN ${lock} MODE`, lock });
  steps.push({
    ...common,
    sql: move.sql,
    lock: locked ? 'ROW EXCLUSIVE' : 'NONE',
    hazards: [
      ...(locked ? [longLock(`The rows of ${locked} are read`)] : []),
      ...(locked ? [mayFail(`${what} gives a row that does not fit`)] : []),
      ...(move.deletes ? [dataLoss(`Rows are deleted by ${what}`)] : []),
    ],
    makes: [dataMoved(move.order)],
  });
  if (move.writes.some((id) => hasDeferredChecks(id, context)))
    steps.push({ ...common, sql: 'SET CONSTRAINTS ALL IMMEDIATE' });
  const waiting = move.writes.flatMap((id) => rulesThatWait(id, context)).filter(mayWait);
  return [
    ...steps,
    {
      sql: '',
      commitsWith: ROWS_TRANSACTION,
      runsBefore: waiting,
      dropsAfter: droppedAfter(move, context),
    },
  ];
}

/** The steps that follow the creation of a table or column. */
export function dataMoveSteps(created: DbObject, context: Context): Step[] {
  const json = context.directive('when-created', created);
  if (json === undefined || context.current.has(created.id)) return [];
  return parseMoves(json).flatMap((move) => stepsOf(move, created, context));
}

export function relationNamed(model: Model, schema: string, name: string): DbObject | undefined {
  const isHome = schema === homeSchema(model.data.scope);
  const ref = qualified(isHome ? '' : schema, name);
  return model.getAll([`table:${ref}`, `view:${ref}`, `materialized_view:${ref}`])[0];
}

/** What a directive names. `a.b` is a column of the table `a`, or else a table of schema `a`. */
export function createdBy(target: DirectiveTarget, model: Model): DbObject | undefined {
  const { schema = defaultSchema(model.data.scope), parent, name } = target;
  if (parent === undefined) return relationNamed(model, schema, name);
  const table = relationNamed(model, schema, parent);
  return model.get(table && partId('column', table.id, name)) ?? relationNamed(model, parent, name);
}
