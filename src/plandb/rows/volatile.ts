// Finds the values that the file leaves to a volatile default, which differ from load to load.
import { PgSchemaError } from '../../common/errors.js';
import type { Model } from '../../model/model.js';
import { idAs, partId } from '../../model/object.js';
import type { Cells, TableData } from '../../objects/rows/shape.js';
import { ident, literal } from '../../sql/quote.js';

/** Each watched default passes its values through this function, which notes them. */
export const NOTE_DEFAULTS = [
  'CREATE TEMP TABLE pgschema_defaults (id text, value text)',
  `CREATE FUNCTION pg_temp.pgschema_note(text, anyelement) RETURNS anyelement LANGUAGE sql
    AS 'INSERT INTO pg_temp.pgschema_defaults VALUES ($1, $2::text); SELECT $2'`,
];

/** A key from a sequence is the same in every load. */
function watchedDefaults(data: TableData, model: Model): Map<string, string> {
  const watched = new Map<string, string>();
  for (const { name, setBy } of data.facts.columns) {
    const column = model.require(partId('column', data.parent, name));
    const own = model.get(idAs('default', column.id));
    const [ofDomain] = column.dependsOn.flatMap((id) => model.childrenOfKind(id, 'domain_default'));
    const expression = own?.attrs.expression ?? ofDomain?.attrs.expression;
    const isRandomKey =
      data.facts.key.includes(name) && own?.facts?.volatile && !expression?.includes('nextval(');
    if (expression && (setBy ?? isRandomKey))
      watched.set(name, `(${expression})::${column.attrs.type}`);
  }
  return watched;
}

export function watchDefaults(data: TableData, model: Model): string[] {
  return [...watchedDefaults(data, model)].map(([name, expression]) => {
    const noted = `pg_temp.pgschema_note(${literal(`${data.id}.${name}`)}, ${expression})`;
    return `ALTER TABLE ${data.ref} ALTER COLUMN ${ident(name)} SET DEFAULT ${noted}`;
  });
}

/** Whether the file did not state the column's value in the row `t`. */
function isLeft(data: TableData, name: string, model: Model): string {
  const column = model.require(partId('column', data.parent, name));
  const value = `t.${ident(name)}`;
  const identity = model.get(idAs('identity', column.id));
  if (data.facts.key.includes(name) && !watchedDefaults(data, model).has(name)) return 'false';
  if (identity) return `${value} <= (SELECT last_value FROM ${identity.ref} WHERE is_called)`;
  const noted = `FROM pg_temp.pgschema_defaults WHERE id = ${literal(`${data.id}.${name}`)}`;
  const tests = [
    `${value}::text IN (SELECT value ${noted})`,
    `${value}::text IS NULL AND EXISTS (SELECT ${noted} AND value IS NULL)`,
  ];
  // The file or a trigger may ask for the time by itself. The column may round it.
  if (/^timestamp[^[]*$/.test(column.attrs.type))
    tests.push(`${value} BETWEEN now() - interval '1s' AND clock_timestamp() + interval '1s'`);
  return tests.join(' OR ');
}

/** A query for which cells those are, in key order. Undefined if there can be none. */
export function leftCellsSql(data: TableData, model: Model): string | undefined {
  const { columns, key } = data.facts;
  const watched = watchedDefaults(data, model);
  const tests = columns.map(({ name, setBy }) =>
    setBy || watched.has(name) ? isLeft(data, name, model) : 'false',
  );
  if (tests.every((test) => test === 'false')) return undefined;
  const only = model.require(data.parent).attrs.partitionKey ? '' : 'ONLY ';
  return `SELECT ARRAY[${tests.join(', ')}] AS is_left FROM ${only}${data.ref} t
    ORDER BY ${key.map((name) => `t.${ident(name)}`).join(', ')}`;
}

/** The rows, with `false` in those cells. */
export function withCellsLeft(data: TableData, flags: readonly unknown[]): Cells[] {
  const { columns, key, rows } = data.facts;
  const left = rows.map((row, at): Cells => {
    const ofRow = flags[at];
    return Array.isArray(ofRow) ? row.map((cell, place) => ofRow[place] !== true && cell) : row;
  });
  const random = columns.find(
    ({ name }, at) => key.includes(name) && left.some((row) => row[at] === false),
  );
  if (!random) return left;
  const column = `${data.ref}.${ident(random.name)}`;
  throw new PgSchemaError('source', `the file leaves the key ${column} to a volatile default`, {
    hint: 'Rows are matched by their primary key, so each needs one that is written out.',
  });
}
