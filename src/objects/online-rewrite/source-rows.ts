// The view from which the copy is filled, and how a row of the copy is found by its old key.
import { defined } from '../../common/defined.js';
import { idAs } from '../../model/object.js';
import type { CopiedTable } from '../../model/online-rewrite.js';
import { words } from '../../sql/clauses.js';
import { tokenize } from '../../sql/lexer.js';
import { helperName } from '../../sql/names.js';
import { ident } from '../../sql/quote.js';
import { columnsIn, type Column } from '../column/shape.js';
import type { Context } from '../context.js';
import { converting } from '../retype/converting.js';
import { changesType } from '../retype/retype.js';
import type { Table } from '../table/shape.js';
import { copyRef, helperRef } from './helpers.js';
import { keyName } from './replay-sql.js';
import { keysOf, rowKeyOf } from './tree.js';

const INTEGERS = ['smallint', 'integer', 'bigint'];

/** Undefined for a column that PostgreSQL fills. Rows are always converted from the old table. */
function valueOf(column: Column, context: Context): string | undefined {
  if (column.attrs.generated) return undefined;
  const old = context.current.get(column.id);
  if (old && !changesType(old, column, context)) return ident(column.name);
  const value = old
    ? converting(column, context).conversion.expression
    : context.desired.get(idAs('default', column.id))?.attrs.expression;
  // A view would take a bare literal for text.
  const isBare = value !== undefined && /^(null|e?'.*')$/is.test(value);
  return isBare && tokenize(value).length === 1 ? `${value}::${column.facts.bareType}` : value;
}

/** Whether the copy's column has the same values, and can be compared with the old one. */
function keepsValues(old: Column, context: Context): boolean {
  const column = context.desired.get(old.id);
  if (!column || column.attrs.generated) return false;
  if (!changesType(old, column, context)) return true;
  const areIntegers = [old, column].every(({ attrs }) => INTEGERS.includes(attrs.type));
  return areIntegers && !converting(column, context).conversion.using;
}

export interface SourceRows {
  readonly copied: CopiedTable;
  readonly createView: string;
  /** For a key that is converted, which may make two keys one, or be different each time. */
  readonly addOldKey: readonly string[];
  readonly indexOldKey: readonly string[];
  readonly dropOldKey: readonly string[];
}

export function sourceRowsOf(root: Table, context: Context): SourceRows {
  const copy = copyRef(root);
  const oldKey = defined(rowKeyOf(root.id, context.current), `a key of ${root.ref}`);
  const key = oldKey.map((column, at) => {
    const old = ident(column.name);
    return { old, copy: keepsValues(column, context) ? old : keyName(at) };
  });
  const extra = oldKey.flatMap(({ attrs }, at) =>
    key[at]?.copy === keyName(at) ? [{ name: keyName(at), ...attrs }] : [],
  );
  const values = columnsIn(root.id, context.desired).flatMap((column) => {
    const value = valueOf(column, context);
    return value === undefined ? [] : [{ name: ident(column.name), value }];
  });
  const selected = [...key.map(({ old }, at) => ({ name: keyName(at), value: old })), ...values];
  const list = selected.map(({ name, value }) => (name === value ? name : `${value} AS ${name}`));
  const rows = helperRef(root, 'rows');
  const isIndexed =
    extra.length === 0 &&
    keysOf(root.id, context.desired).some((columns) =>
      oldKey.every(({ id }, at) => columns[at]?.id === id),
    );
  const index = `${ident(helperName(root.name, 'key'))} ON ${copy}`;
  const indexed = key.map((column) => column.copy).join(', ');
  return {
    copied: {
      table: root.ref,
      copy,
      log: helperRef(root, 'log'),
      rows,
      columns: [...values, ...extra].map(({ name }) => name),
      key,
    },
    createView: `CREATE VIEW ${rows} AS\nSELECT ${list.join(',\n    ')}\nFROM ${root.ref}`,
    addOldKey: extra.map(({ name, type, collation }) =>
      words(`ALTER TABLE ${copy} ADD COLUMN ${name} ${type}`, collation && `COLLATE ${collation}`),
    ),
    indexOldKey: isIndexed ? [] : [`CREATE INDEX ${index} (${indexed})`],
    dropOldKey: [
      ...(isIndexed ? [] : [`DROP INDEX ${helperRef(root, 'key')}`]),
      ...extra.map(({ name }) => `ALTER TABLE ${copy} DROP COLUMN ${name}`),
    ],
  };
}
