// Moves a sequence past the values that managed rows, or a `when-created` statement, were given.
import { idAs, isIdOf, partId, type Id } from '../../model/object.js';
import type { Model } from '../../model/model.js';
import { ident, literal } from '../../sql/quote.js';
import type { RowChanges, TableData } from './shape.js';

/** Undefined if no sequence numbers the column. One that is further on stays where it is. */
export function sequenceMove(id: Id, desired: Model): string | undefined {
  const column = desired.require(idAs('column', id));
  const byDefault = desired.get(idAs('default', id));
  const isSerial = byDefault && /^nextval\('[^()]*'::regclass\)$/.test(byDefault.attrs.expression);
  const counter = isSerial
    ? desired.get(byDefault.dependsOn.find((used) => isIdOf('sequence', used)))
    : desired.get(idAs('identity', id));
  if (!counter) return undefined;

  const { increment, min, max } = counter.attrs.settings;
  const descends = increment?.startsWith('-') === true;
  const last = `${descends ? 'min' : 'max'}(${ident(column.name)})::bigint`;
  const bound = descends ? min && ` AND used >= ${min}` : max && ` AND used <= ${max}`;
  const table = desired.require(column.parent);
  return (
    `SELECT setval(${literal(counter.ref)}, used) ` +
    `FROM ${counter.ref}, (SELECT ${last} AS used FROM ${table.ref}) keys ` +
    `WHERE used ${descends ? '<=' : '>='} last_value${bound ?? ''}`
  );
}

export function sequenceMoves(to: TableData, changes: RowChanges, desired: Model): string[] {
  const written = [...changes.inserts, ...changes.updates.map(({ cells }) => cells)];
  return to.facts.columns.flatMap(({ name, isBare }, at) => {
    if (!isBare || !written.some((row) => /^-?\d+$/.test(String(row[at])))) return [];
    return sequenceMove(partId('column', to.parent, name), desired) ?? [];
  });
}
