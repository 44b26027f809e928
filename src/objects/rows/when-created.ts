// The steps of a `when-created` directive: a data statement that runs once, with a creation.
import type { DirectiveTarget } from '../../model/directive.js';
import type { Model } from '../../model/model.js';
import { idAs, isIdOf, partId, type DbObject, type Id } from '../../model/object.js';
import { defaultSchema, homeSchema } from '../../model/scope.js';
import { namesIn } from '../../sql/mentions.js';
import { qualified } from '../../sql/quote.js';
import { columnsIn, type Column } from '../column/shape.js';
import { hasIndex, referencedId } from '../constraint/shape.js';
import type { Context } from '../context.js';
import { dataLoss, longLock, mayFail } from '../hazards.js';
import { dataMoved, ready, rowsWritten } from '../milestones.js';
import type { Step } from '../step.js';
import { foreignKeysOf, hasDeferredChecks } from './constraints.js';
import { sourcesOf, type Reader } from './move-sources.js';
import { sequenceMove } from './sequences.js';
import { ROWS_TRANSACTION, rulesThatWait, takesRows } from './writing.js';

/** A plan holds a list of these, as JSON, under the id of the table or column that is created. */
export interface DataMove extends Reader {
  /** Its place among the file's `when-created` statements. */
  readonly order: number;
  /** The tables and views that it names. */
  readonly names: readonly Id[];
  /** The columns to which an `INSERT` gives values. */
  readonly fills: readonly Id[];
  /** The tables that it names outside the managed schemas, as SQL. */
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

/** The statement would copy the converted values, where its author may expect the old ones. */
function noteConversions(move: DataMove, what: string, context: Context): void {
  const words = namesIn(move.sql);
  for (const column of move.reads.flatMap((id) => columnsIn(id, context.desired))) {
    const isConverted = (['from', 'using'] as const).some((type) =>
      context.directive(type, column),
    );
    if (isConverted && words.has(column.name) && context.isRetyped(column.id))
      context.note(
        `The column ${column.ref} is converted to ${column.attrs.type} before ${what} reads it. ` +
          'To copy its old values, convert it in a later apply.',
      );
  }
}

function stepsOf(move: DataMove, created: DbObject, context: Context): Step[] {
  const { current, desired } = context;
  const table = desired.rootOf(created).id;
  const { held, asBefore, losing } = sourcesOf(move, context);
  const inUse = [...current.getAll(move.names), ...losing].filter(
    (one) => one.kind === 'view' || (one.kind === 'table' && !one.attrs.foreign),
  );
  const locked = [...new Set(inUse.map(({ ref }) => ref)), ...move.outside].join(', ');
  const common = { commitsWith: ROWS_TRANSACTION, writes: { operation: 'alter' } } as const;
  const getsRows = (id: Id): boolean => move.writes.includes(id) && !move.deletes;
  const kept = move.names.filter(
    (id) => desired.has(id) && (!asBefore.includes(id) || getsRows(id)),
  );
  const later = new Set(held.map(ready));
  const parents = move.writes.flatMap((id) => foreignKeysOf(id, desired).map(referencedId));
  // An upsert needs the keys first.
  const mayWait = (id: Id): boolean =>
    !/\bon\s+conflict\b/i.test(move.sql) ||
    desired.get(id)?.kind === 'not_null' ||
    (isIdOf('constraint', id) && !hasIndex(desired.require(id)));
  const what = `the when-created statement of ${created.ref}`;
  noteConversions(move, what, context);
  const steps: Step[] = [
    {
      sql: '',
      needs: [
        ...kept.flatMap((id) => takesRows(id, context)).filter((point) => !later.has(point)),
        ...Array.from({ length: move.order }, (_, earlier) => dataMoved(earlier)),
      ],
      prefers: [
        ...context.namedIn(move.sql, table).map(ready),
        ...[...kept, ...parents].map(rowsWritten),
      ].filter((point) => !later.has(point)),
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
  // Otherwise the first row that the application inserts would get a key that is taken.
  for (const id of move.fills.filter((column) => !current.has(column))) {
    const { type } = desired.require(idAs('column', id)).attrs;
    const sql = /^(smallint|integer|bigint)$/.test(type) && sequenceMove(id, desired);
    if (sql) steps.push({ ...common, sql });
  }
  const waiting = move.writes.flatMap((id) => rulesThatWait(id, context)).filter(mayWait);
  return [
    ...steps,
    {
      sql: '',
      commitsWith: ROWS_TRANSACTION,
      runsBefore: waiting,
      dropsAfter: held,
    },
  ];
}

/** The steps that follow the creation of a table or column. */
export function dataMoveSteps(created: DbObject, context: Context): Step[] {
  const json = context.directive('when-created', created);
  if (json === undefined || context.current.has(created.id)) return [];
  return parseMoves(json).flatMap((move) => stepsOf(move, created, context));
}

/** Whether a statement of the plan reads something that one of these tables loses. */
export function isReadBeforeDrop(tables: readonly DbObject[], context: Context): boolean {
  return context
    .directives('when-created')
    .flatMap(parseMoves)
    .flatMap((move) => sourcesOf(move, context).losing)
    .some((source) => tables.some(({ id }) => id === source.id));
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
