import type { DbObject } from '../../model/object.js';
import type { Probe } from '../../plan/plan.js';
import { shortType } from '../../sql/canonical.js';
import { namesIn } from '../../sql/mentions.js';
import { dollarQuote, ident, literal } from '../../sql/quote.js';
import type { Context } from '../kind.js';
import type { DomainConstraint } from '../type/domain-constraint.js';
import type { Enum } from '../type/enum.js';
import { columnsIn, type Column } from './column-shape.js';
import type { Conversion } from './conversion.js';
import { tableOf } from './family.js';
import { probe, storedRows } from './probes.js';
import { isTextual } from './value-type.js';

/** Tries all values at once, and only if that fails each row on its own. */
function countFailures(expression: string, type: string, table: DbObject, context: Context): string {
  const [rows, named] = [storedRows(table, context), namesIn(expression)];
  const columns = columnsIn(table.id, context.current).flatMap(({ name }) => (named.has(name) ? [ident(name)] : []));
  const body = `
#variable_conflict use_column
DECLARE pgschema_row record; pgschema_failed bigint := 0;
BEGIN
    BEGIN
        PERFORM count((${expression})::${type}) FROM ${rows};
    EXCEPTION WHEN data_exception OR integrity_constraint_violation THEN
        FOR pgschema_row IN SELECT ${columns.join(', ')} FROM ${rows} LOOP
            BEGIN
                PERFORM (${expression})::${type} FROM (SELECT ${columns.map((name) => `pgschema_row.${name} AS ${name}`).join(', ')}) ${ident(table.name)};
            EXCEPTION WHEN data_exception OR integrity_constraint_violation THEN
                pgschema_failed := pgschema_failed + 1;
            END;
        END LOOP;
    END;
    PERFORM set_config('pgschema.failed', pgschema_failed::text, true);
END
`;
  return `DO ${dollarQuote(body)}; SELECT current_setting('pgschema.failed') AS count`;
}

/** Counts the values that the column's new type would refuse. The type itself may not exist yet. */
export function conversionProbes(column: Column, { to, expression, mayFail, helperBody }: Conversion, context: Context): Probe[] {
  const table = tableOf(column, context.desired);
  const [name, rows] = [ident(column.name), storedRows(table, context)];
  const counting = (problem: string, condition: string): Probe => probe(table, name, problem, `${rows} WHERE ${condition}`);
  if (helperBody && to.isArray)
    return [counting('hold arrays of several dimensions, which cannot be converted', `array_ndims(${name}) > 1`)];
  if (!mayFail) return [];
  const directive = context.directive('using', column);
  const value = `(${directive === expression ? directive : name})`;
  const anyElement = (condition: (element: string) => string): string =>
    to.isArray
      ? `EXISTS (SELECT FROM unnest(${value}::text::text[]) element WHERE ${condition('element')})`
      : condition(`${value}::text`);

  if (to.object?.kind === 'enum') {
    // A directive that names the type would be answered by the old one.
    if (directive === expression && context.isNew(to.object.id)) return [];
    const labels = `ARRAY[${(to.object as Enum).attrs.labels.map(literal).join(', ')}]::text[]`;
    return [
      counting(
        `hold a value that is not a label of ${to.object.ref}`,
        anyElement((element) => `${element} <> ALL (${labels})`),
      ),
    ];
  }
  if (to.object) return [];
  const type = to.type + (to.isArray ? '[]' : '');
  const limit = isTextual(to) ? to.modifiers[0] : undefined;
  const fits: Probe =
    limit === undefined
      ? {
          table: table.ref,
          column: name,
          problem: `cannot be converted to ${shortType(type)}`,
          sql: countFailures(expression, type, table, context),
        }
      : counting(
          `hold a value that is too long for ${shortType(type)}`,
          anyElement((element) => `char_length(${element}) > ${limit}`),
        );
  const checks = to.isArray
    ? []
    : to.domains
        .flatMap(({ id }) => context.desired.childrenOfKind<DomainConstraint>(id, 'domain_constraint'))
        .filter(({ attrs }) => attrs.valid);
  const values = `(SELECT (${expression})::${type} AS value FROM ${rows}) converted`;
  return [
    fits,
    ...checks.map((check) =>
      probe(
        table,
        name,
        `break the check ${ident(check.name)}`,
        `${values} WHERE NOT ${check.attrs.definition.slice('CHECK '.length)}`,
      ),
    ),
  ];
}
