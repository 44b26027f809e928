// The `data` kind: the rows of a table that `--rows` names. `catalog/table-rows.ts` reads them.
import { counted } from '../../common/words.js';
import { isKind, isSame, type DbObject, type Id } from '../../model/object.js';
import { referencedId } from '../constraint/shape.js';
import { lockOn, type Context } from '../context.js';
import { dataLoss } from '../hazards.js';
import type { Kind } from '../kind.js';
import { oldDropped, rowsDeleted, rowsInserted, rowsWritten } from '../milestones.js';
import { linksTo } from '../partition/tree.js';
import { NOTHING, type Step } from '../step.js';
import { changesOf, countOf } from './changes.js';
import {
  foreignKeysOf,
  foreignKeysTo,
  hasDeferredChecks,
  rulesInTheWay,
  rulesOn,
} from './constraints.js';
import { probesOfDelete, probesOfNewKeys, probesOfUpdates } from './probes.js';
import { updatedReferences } from './referrers.js';
import { beforeRetypes } from './retypes.js';
import { sequenceMoves } from './sequences.js';
import { refuseWithoutKey, type RowChanges, type TableData } from './shape.js';
import { RowStatements } from './statements.js';
import { dataMoveSteps } from './when-created.js';
import { ROWS_TRANSACTION, rulesThatWait, takesRows } from './writing.js';

/** As a plan file holds it: with the rows that change, and not with all. */
export function recorded(data: TableData, changes?: RowChanges): TableData {
  const { columns, key } = data.facts;
  const none = { key, inserts: [], updates: [], deletes: [] };
  return { ...data, facts: { columns, key, rows: [], referrers: [], changes: changes ?? none } };
}

/** Triggers and row security that are new come after the rows, as they do in a dump. */
function waitingForRows(table: Id, context: Context): Id[] {
  const isLater = (part: DbObject): boolean =>
    isKind(part, 'trigger', 'rule', 'row_security') && context.isNew(part.id);
  const views = context.desired
    .descendants(table)
    .flatMap(({ id }) => context.desired.dependents(id))
    .filter(({ id, kind }) => kind === 'materialized_view' && context.isNew(id));
  const later = [...context.desired.children(table).filter(isLater), ...views];
  return [...rulesThatWait(table, context), ...later.map(({ id }) => id)];
}

function writeRows(to: TableData, context: Context): readonly Step[] {
  if (context.isCopy) return NOTHING;
  refuseWithoutKey(to);
  const changes = changesOf(to, context);
  if (countOf(changes) === 0) return NOTHING;
  const { current, desired } = context;
  const table = to.parent;
  const hasHeirs = linksTo(table, desired).some(({ kind }) => kind === 'inheritance');
  const target = hasHeirs ? `ONLY ${to.ref}` : to.ref;
  const sql = new RowStatements(to, target, changes);
  const recording = recorded(to, changes);
  const writing = (
    text: string,
    operation: 'create' | 'alter' | 'drop',
    rows?: string[],
  ): Step => ({
    sql: text,
    lock: lockOn(table, 'ROW EXCLUSIVE', context),
    commitsWith: ROWS_TRANSACTION,
    writes: { operation, rows, recording },
  });

  const { inserts, deletes } = changes;
  const overrides = desired
    .descendants(table)
    .some((part) => part.kind === 'identity' && part.attrs.generated === 'ALWAYS');
  const inserting = inserts.length > 0 ? [sql.insert(overrides)] : [];
  const guards = updatedReferences(to, context)
    .filter(({ onUpdate, isRebuilt }) => onUpdate === 'SET' && !isRebuilt)
    .map(({ updates }) => writing(sql.updateGuard(updates), 'alter'));
  const written: Step[] = [
    ...inserting.map((text) => ({
      ...writing(text, 'create', sql.listed('inserts')),
      probes: probesOfNewKeys(to, context),
      makes: [rowsInserted(table)],
    })),
    ...guards,
    ...sql.updates().map((text, at) =>
      at > 0
        ? writing(text, 'alter', [])
        : {
            ...writing(text, 'alter', sql.listed('updates')),
            probes: probesOfUpdates(to, sql, context),
          },
    ),
    { sql: '', makes: [rowsWritten(table)] },
  ];
  const referring = foreignKeysTo(table, current).filter(
    ({ id, parent }) => parent !== table && !context.dropsOld(id),
  );
  const deleting = (): Step[] => [
    {
      ...writing(sql.cascadeGuard(), 'alter'),
      needs: referring.flatMap(({ parent }) => [rowsWritten(parent), rowsDeleted(parent)]),
    },
    {
      ...writing(sql.delete(), 'drop', sql.listed('deletes')),
      hazards: [dataLoss(`${counted(deletes.length, 'row')} of ${to.ref} will be deleted`)],
      probes: probesOfDelete(to, sql, context),
      makes: [rowsDeleted(table)],
    },
  ];
  const closing = [
    ...(hasDeferredChecks(table, context) && !context.fromScratch
      ? ['SET CONSTRAINTS ALL IMMEDIATE']
      : []),
    ...sequenceMoves(to, changes, desired),
  ];

  const waiting = waitingForRows(table, context);
  const parents = foreignKeysOf(table, desired)
    .filter(({ id }) => !waiting.includes(id))
    .map(referencedId)
    .filter((id) => id !== table);
  const dropped = rulesOn(table, current).filter(({ id }) => context.dropsOld(id));
  const columns = current.childrenOfKind(table, 'column').filter(({ id }) => !desired.has(id));
  const isCopied = context.operation(table) === 'replace';
  const rulesDropped = isCopied ? [] : dropped.map(({ id }) => oldDropped(id));
  const early = beforeRetypes(to, changes, context);
  const first: Step[] = early
    ? [
        { sql: '', needs: rulesDropped },
        ...(early.deletes ? deleting() : []),
        ...(early.changes.updates.length > 0 ? guards : []),
        ...new RowStatements(to, target, early.changes)
          .updates()
          .map((text) => writing(text, 'alter')),
        { sql: '', runsBefore: early.columns },
      ]
    : [];
  return [
    ...first,
    {
      sql: '',
      needs: [...takesRows(table, context), ...rulesDropped, ...parents.map(rowsInserted)],
      prefers: columns.map(({ id }) => oldDropped(id)),
    },
    ...written,
    ...(deletes.length > 0 && !early?.deletes ? deleting() : []),
    ...closing.map((text): Step => ({ ...writing(text, 'alter'), lock: 'NONE' })),
    { sql: '', runsBefore: waiting },
  ];
}

export const tableData: Kind<TableData> = {
  kind: 'data',
  create: writeRows,
  alter: (_from, to, context) => writeRows(to, context),
  // The rows go with their table, or stop being managed.
  drop: () => NOTHING,
  creation: { follow: dataMoveSteps },
  rebuild: {
    // The digest leaves out columns that may be compared, and the names of all.
    differs: (from, to) =>
      !isSame(from.facts.columns, to.facts.columns) ||
      to.facts.changes !== undefined ||
      (to.facts.columns.some(({ setBy }) => setBy) && !isSame(from.facts.rows, to.facts.rows)),
    alsoRebuilds: (from, to, context) => (from && to ? rulesInTheWay(to, context) : []),
  },
};
