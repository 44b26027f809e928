// Moves a sequence past the values that managed rows were given.
import { idAs, isIdOf, partId } from '../../model/object.js';
import type { Model } from '../../model/model.js';
import { ident, literal } from '../../sql/quote.js';
import type { RowChanges, TableData } from './shape.js';

/** A sequence that is further on already stays where it is. */
export function sequenceMoves(to: TableData, changes: RowChanges, desired: Model): string[] {
  const written = [...changes.inserts, ...changes.updates.map(({ cells }) => cells)];
  return to.facts.columns.flatMap(({ name }, at) => {
    const column = desired.require(partId('column', to.parent, name));
    const byDefault = desired.get(idAs('default', column.id));
    const isSerial =
      byDefault && /^nextval\('[^()]*'::regclass\)$/.test(byDefault.attrs.expression);
    const counter = isSerial
      ? desired.get(byDefault.dependsOn.find((id) => isIdOf('sequence', id)))
      : desired.get(idAs('identity', column.id));
    if (!counter || !written.some((row) => /^-?\d+$/.test(String(row[at])))) return [];
    if (!to.facts.columns[at]?.isBare) return [];

    const { increment, min, max } = counter.attrs.settings;
    const descends = increment?.startsWith('-') === true;
    const last = `${descends ? 'min' : 'max'}(${ident(name)})::bigint`;
    const bound = descends ? min && ` AND used >= ${min}` : max && ` AND used <= ${max}`;
    return (
      `SELECT setval(${literal(counter.ref)}, used) ` +
      `FROM ${counter.ref}, (SELECT ${last} AS used FROM ${to.ref}) keys ` +
      `WHERE used ${descends ? '<=' : '>='} last_value${bound ?? ''}`
    );
  });
}
