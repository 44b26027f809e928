// The steps that take the place of the usual ones for a table that has been copied beforehand.
import { idAs, isKind, type DbObject } from '../../model/object.js';
import { ident } from '../../sql/quote.js';
import { hasIndex, isCheck, type Constraint } from '../constraint/shape.js';
import { addThenValidate, validatesByPartition } from '../constraint/validation.js';
import type { Context } from '../context.js';
import { childrenAttached, columnsFinal, copyStep, rowsCopied } from '../milestones.js';
import { kindOf } from '../registry.js';
import { takeOverPosition } from '../sequence/position.js';
import { identityClause } from '../sequence/serial.js';
import type { Identity } from '../sequence/shape.js';
import { NOTHING, type Step } from '../step.js';
import type { Table } from '../table/shape.js';
import { copyRef } from './helpers.js';
import { isBuiltOnCopy } from './new-table.js';
import { tablesUnder } from './tree.js';

/** For `commitsWith`. */
export const SWAP = 'online swap';

const AT_SWAP = { needs: [copyStep('locked')], commitsWith: SWAP };

const rename = (keyword: string, object: DbObject): string =>
  `ALTER ${keyword} ${copyRef(object)} RENAME TO ${ident(object.name)}`;

export function renameType(type: DbObject): Step[] {
  return [{ sql: rename('TYPE', type), rewrite: { phase: 'rename' }, ...AT_SWAP }];
}

function renameTable(table: Table, { desired }: Context): Step[] {
  const parent = desired.get(idAs('partition', table.id))?.dependsOn[0];
  return [
    { sql: rename('TABLE', table), rewrite: { phase: 'rename', parent }, ...AT_SWAP },
    {
      sql: `ALTER TABLE ${table.ref} DISABLE ROW LEVEL SECURITY`,
      makes: [columnsFinal(table.id), childrenAttached(table.id), rowsCopied(table.id)],
      commitsWith: SWAP,
    },
  ];
}

function addIdentity(to: Identity, context: Context): Step[] {
  const column = context.desired.require(to.parent);
  const table = context.desired.rootOf(column);
  const clause = identityClause(to, column, context.desired);
  const sql = `ALTER TABLE ${table.ref} ALTER COLUMN ${ident(column.name)} ADD ${clause}`;
  return [
    { sql, commitsWith: SWAP },
    ...takeOverPosition(to.ref, to.attrs.settings, column.id, context),
  ];
}

/** It holds for new writes from the swap on, and the rows are checked afterwards. */
function addForeignKey(to: Constraint, usual: readonly Step[], context: Context): Step[] {
  const tables = tablesUnder(to.parent, context.desired);
  const byPartition = validatesByPartition(to, context);
  const validated = byPartition
    ? tables.filter(({ attrs }) => attrs.partitionKey === undefined)
    : tables.slice(0, 1);
  const steps = addThenValidate(to, validated, to.name, context).map((step): Step => {
    const needs = [...(step.needs ?? []), ...tables.map(({ id }) => rowsCopied(id))];
    const lock = step.run ? 'SHARE UPDATE EXCLUSIVE' : step.lock;
    // One that was only taken away for the swap must stay even if its validation fails.
    return { ...step, needs, lock, scaffold: undefined };
  });
  // The parent's key adopts those of its partitions with no scan.
  const adopting = usual.map(({ sql }): Step => ({ sql, lock: 'ACCESS EXCLUSIVE' }));
  return byPartition ? [...steps, ...adopting] : steps;
}

/** For a table that is copied, or one of its parts. */
export function stepsAtSwap(to: DbObject, context: Context): readonly Step[] {
  if (to.kind === 'table') return renameTable(to, context);
  if (to.kind === 'identity') return addIdentity(to, context);
  if (to.kind === 'index' || (to.kind === 'constraint' && hasIndex(to)))
    return [{ sql: rename('INDEX', to), commitsWith: SWAP }];
  if (isBuiltOnCopy(to)) return NOTHING;
  if (to.kind === 'default') {
    const action = `ALTER COLUMN ${ident(to.name)} SET DEFAULT ${to.attrs.expression}`;
    const sql = `ALTER TABLE ONLY ${context.desired.rootOf(to).ref} ${action}`;
    return [{ sql, commitsWith: SWAP }];
  }
  const usual = kindOf(to).create(to, context);
  const isValidated =
    isKind(to, 'constraint') && to.attrs.valid !== false && to.attrs.enforced !== false;
  if (isValidated && !isCheck(to)) return addForeignKey(to, usual, context);
  return usual.map((step) => ({ ...step, foldsInto: undefined }));
}
