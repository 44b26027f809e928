// What preflight asks of the rows before a column is converted. The new type may not exist yet.
import type { DbObject } from '../../model/object.js';
import type { Probe } from '../../model/plan-step.js';
import { shortType } from '../../sql/canonical.js';
import { namesIn } from '../../sql/mentions.js';
import { dollarQuote, ident, literal } from '../../sql/quote.js';
import { columnsIn, type Column } from '../column/shape.js';
import type { Context } from '../context.js';
import { tableOf } from '../table/alter.js';
import { probe, storedRows } from '../table/probes.js';
import { domainCondition } from '../type/shape.js';
import type { ValuePart } from './conversion-parts.js';
import type { Conversion } from './conversion.js';
import { changesZone } from './lossless.js';
import { isTextual, wholeType, type ValueType } from './value-type.js';

/** In any other zone an hour may be skipped or repeated. */
export const IS_IN_UTC = `current_setting('TimeZone') IN ('UTC', 'Etc/UTC', 'GMT', 'Etc/GMT')`;

interface Counting {
  /** An aggregate that counts rows. */
  readonly count: string;
  /** What a row counts for if it raises an error. */
  readonly onError: 0 | 1;
  /** No row is read unless this holds. */
  readonly when?: string;
}

/**
 * Tries no row, so that an error of the query itself is not put down to the rows.
 * Then it tries all at once, and only if that fails each on its own.
 */
function countRows(
  { count, onError, when = 'true' }: Counting,
  errors: string,
  table: DbObject,
  context: Context,
): string {
  const rows = storedRows(table, context);
  const named = namesIn(count);
  const columns = columnsIn(table.id, context.current)
    .filter(({ name }) => named.has(name))
    .map(({ name }) => ident(name));
  const fields = columns.map((name) => `pgschema_row.${name} AS ${name}`);
  const oneRow = `(SELECT ${fields.join(', ')}) ${ident(table.name)}`;
  const body = `
#variable_conflict use_column
DECLARE pgschema_row record; pgschema_found bigint := 0;
BEGIN
    IF ${when} THEN
        PERFORM ${count} FROM ${rows} WHERE false;
        BEGIN
            pgschema_found := (SELECT ${count} FROM ${rows});
        EXCEPTION WHEN ${errors} THEN
            FOR pgschema_row IN SELECT ${columns.join(', ')} FROM ${rows} LOOP
                BEGIN
                    pgschema_found := pgschema_found + (SELECT ${count} FROM ${oneRow});
                EXCEPTION WHEN ${errors} THEN
                    pgschema_found := pgschema_found + ${onError};
                END;
            END LOOP;
        END;
    END IF;
    PERFORM set_config('pgschema.found', pgschema_found::text, true);
END
`;
  return `DO ${dollarQuote(body)}; SELECT current_setting('pgschema.found') AS count`;
}

/** The labels as the rows spell them before the plan renames any. */
function asStored(labels: readonly string[], { object }: ValueType, context: Context): string[] {
  const old = object && context.formerly(object);
  if (object?.kind !== 'enum' || old?.kind !== 'enum') return [...labels];
  return old.attrs.labels.filter((_label, at) => labels.includes(object.attrs.labels[at] ?? ''));
}

function probesOf(part: ValuePart, column: Column, errors: string, context: Context): Probe[] {
  const { from, to, sql, check } = part;
  const table = tableOf(column, context.desired);
  const name = ident(column.name);
  const rows = storedRows(table, context);
  const type = wholeType(to);
  const where = (problem: string, condition: string): Probe =>
    probe(table, name, problem, `${rows} WHERE ${condition}`);
  const trying = (problem: string, counting: Counting): Probe => ({
    table: table.ref,
    column: name,
    problem,
    sql: countRows(counting, errors, table, context),
  });
  if (!sql) {
    const problem =
      'hold an array that has several dimensions or does not count from 1, ' +
      'which cannot be converted';
    return check ? [where(problem, `NOT ${check}`)] : [];
  }
  const anyElement = (condition: (element: string) => string): string => {
    if (!to.isArray) return condition(`${sql.old}::text`);
    const elements = `unnest(${sql.old}::text::text[]) element`;
    return `EXISTS (SELECT FROM ${elements} WHERE ${condition('element')})`;
  };

  if (to.labels) {
    const labels = `ARRAY[${asStored(to.labels, from, context).map(literal).join(', ')}]::text[]`;
    const isUnknown = anyElement((element) => `${element} <> ALL (${labels})`);
    return [where(`hold a value that is not a label of ${to.bare}`, isUnknown)];
  }
  if (to.object) return [];

  const value = `(${sql.converted})::${type}`;
  const limit = isTextual(to) && (from.isArray || !to.isArray) ? to.modifiers[0] : undefined;
  const isZoneChange = check !== undefined && changesZone(from, to);
  const probes: Probe[] = [];
  if (limit !== undefined) {
    const isTooLong = anyElement((element) => `char_length(${element}) > ${limit}`);
    probes.push(where(`hold a value that is too long for ${shortType(type)}`, isTooLong));
  } else if (!isZoneChange) {
    const count = `0 * count(${value})`;
    probes.push(trying(`cannot be converted to ${shortType(type)}`, { count, onError: 1 }));
  }
  // A `varchar` keeps whatever is not too long for it.
  if (check !== undefined && (limit === undefined || to.bare !== 'character varying')) {
    const count = `count(*) FILTER (WHERE NOT (${check}))`;
    const when = isZoneChange ? `NOT ${IS_IN_UTC}` : undefined;
    probes.push(trying(`would change as ${shortType(type)}`, { count, onError: 0, when }));
  }
  if (to.isArray) return probes;

  const converted = `(SELECT ${value} AS value FROM ${rows}) converted`;
  for (const domain of to.domains) {
    for (const constraint of context.desired.childrenOfKind(domain.id, 'domain_constraint')) {
      if (!constraint.attrs.valid) continue;
      const broken = `${converted} WHERE NOT ${domainCondition(constraint)}`;
      probes.push(probe(table, name, `break the check ${ident(constraint.name)}`, broken));
    }
  }
  const isAttribute = sql.old.startsWith(`(${name}).`);
  if (!isAttribute && to.domains.some(({ attrs }) => attrs.notNull))
    probes.push(where('hold NULL', `${sql.old} IS NULL`));
  return probes;
}

/** Counts the values that the new type would refuse, or that a checked conversion would change. */
export function conversionProbes(
  column: Column,
  { to, using, parts }: Conversion,
  context: Context,
): Probe[] {
  // A directive that names the type would be answered by the old one.
  if (using && context.isNew(to.object?.id)) return [];
  // A directive's function may also fail for lack of something that the plan creates.
  const errors = using ? 'data_exception OR integrity_constraint_violation' : 'OTHERS';
  return parts
    .filter(({ mayFail }) => mayFail)
    .flatMap((part) => probesOf(part, column, errors, context));
}
