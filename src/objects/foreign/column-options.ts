// The `OPTIONS` of a foreign table's column.
import { ident } from '../../sql/quote.js';
import { lockOn, type Context } from '../context.js';
import type { Kind } from '../kind.js';
import { placeAs } from '../reading/collector.js';
import { reading } from '../reading/reading.js';
import { NOTHING, type Step } from '../step.js';
import {
  optionRows,
  optionsChange,
  refuseLostSecrets,
  splitOptions,
  type OptionRows,
  type Options,
} from './options.js';
import type { ColumnOptions } from './shape.js';

function change(part: ColumnOptions, from: Options, to: Options, context: Context): Step[] {
  const model = context.desired.has(part.id) ? context.desired : context.current;
  const table = model.rootOf(part);
  const clause = optionsChange(from, to);
  const sql = `ALTER FOREIGN TABLE ${table.ref} ALTER COLUMN ${ident(part.name)} ${clause}`;
  return clause ? [{ sql, lock: lockOn(table.id, 'ACCESS EXCLUSIVE', context) }] : [];
}

export const columnOptions: Kind<ColumnOptions> = {
  kind: 'column_options',
  managedWith: 'foreign-data',
  display: { isDetail: true },
  reading: reading<{ relation: number; number: number; options: OptionRows }>(
    ({ relations }) =>
      relations('f') &&
      `SELECT attrelid AS relation, attnum AS number, ${optionRows('attfdwoptions')} AS options
      FROM pg_attribute WHERE attrelid = ${relations('f')} AND attnum > 0 AND NOT attisdropped`,
    (row, into) => {
      const { options, secrets } = splitOptions(row.options);
      if (options.length === 0) return;
      const column = into.require(['pg_class', row.relation, row.number], 'column');
      const place = placeAs('column_options', column);
      into.add<ColumnOptions>({ ...place, attrs: { options }, facts: { secrets } });
    },
  ),
  create: (to, context) => change(to, [], to.attrs.options, context),
  alter: (from, to, context) => change(to, from.attrs.options, to.attrs.options, context),
  drop(from, context) {
    if (context.isNew(from.id)) refuseLostSecrets(`the column ${from.ref}`, from.facts);
    return context.dropsOld(from.parent) ? NOTHING : change(from, from.attrs.options, [], context);
  },
  rebuild: { survivesRetype: () => true },
};
