// The SQL that inserts, updates and deletes managed rows, and the lines that show them in a plan.
import { append } from '../../common/collections.js';
import { counted } from '../../common/words.js';
import { dollarQuote, ident, literal } from '../../sql/quote.js';
import type { Cell, Cells, RowChanges, RowColumn, TableData, Update } from './shape.js';

/** With more inserts, updates or deletes than this in a table, the plan only counts them. */
const MOST_LISTED = 20;
const LONGEST_SHOWN = 40;

export function valueSql(cell: Cell | undefined, column: RowColumn | undefined): string {
  if (cell === false) return 'DEFAULT';
  if (cell === null || cell === undefined) return 'NULL';
  return column?.isBare && /^(-?\d+(\.\d+)?|true|false)$/.test(cell) ? cell : literal(cell);
}

const tuple = (items: readonly string[]): string =>
  items.length === 1 ? items.join() : `(${items.join(', ')})`;

/** The condition that these columns of `table` hold one of the rows of values. All are SQL. */
export function amongValues(
  names: readonly string[],
  values: readonly (readonly string[])[],
  table: string,
): string {
  const listed = values.map(tuple);
  if (listed.length === 1) return `${tuple(names)} = ${listed.join()}`;
  if (names.length === 1 || listed.length <= MOST_LISTED)
    return `${tuple(names)} IN (${listed.join(', ')})`;
  // PostgreSQL nests a list of row values, and runs out of stack on a long one.
  const typed = tuple(names.map((name) => `(SELECT ${name} FROM ${table} LIMIT 0)`));
  return `${tuple(names)} IN (VALUES ${typed}, ${listed.join(', ')})`;
}

/** Writes the statements for one table. */
export class RowStatements {
  readonly #columns: readonly RowColumn[];
  readonly #key: readonly (RowColumn | undefined)[];

  /** `target` is the table, with `ONLY` if it has children whose rows are their own. */
  constructor(
    private readonly data: TableData,
    private readonly target: string,
    private readonly changes: RowChanges,
  ) {
    this.#columns = data.facts.columns;
    this.#key = changes.key.map((name) => this.#columns.find((column) => column.name === name));
  }

  /** The condition for the rows with these keys, in `table`, whose key columns have the `names`. */
  having(keys: readonly Cells[], names = this.changes.key.map(ident), table = this.target): string {
    const values = keys.map((key) => key.map((cell, at) => valueSql(cell, this.#key[at])));
    return amongValues(names, values, table);
  }

  insert(overrides: boolean): string {
    const { inserts } = this.changes;
    const places = [...this.#columns.keys()].filter((at) =>
      inserts.some((row) => row[at] !== false),
    );
    const names = places.map((at) => ident(this.#columns[at]?.name ?? ''));
    const rows = inserts.map(
      (row) => `    (${places.map((at) => valueSql(row[at], this.#columns[at])).join(', ')})`,
    );
    const head = `INSERT INTO ${this.data.ref} (${names.join(', ')})`;
    return `${head}${overrides ? ' OVERRIDING SYSTEM VALUE' : ''} VALUES\n${rows.join(',\n')}`;
  }

  #changed({ cells }: Update): number[] {
    return [...cells.keys()].filter((at) => cells[at] !== false);
  }

  #updateOne(update: Update): string {
    const assignments = this.#changed(update).map((at) => {
      const column = this.#columns[at];
      return `${ident(column?.name ?? '')} = ${valueSql(update.cells[at], column)}`;
    });
    return `UPDATE ${this.target} SET ${assignments.join(', ')} WHERE ${this.having([update.key])}`;
  }

  /** The first row of the list, which matches nothing, gives the others the columns' types. */
  #updateMany(updates: readonly Update[], places: readonly number[]): string {
    const columns = [...this.#key, ...places.map((at) => this.#columns[at])];
    const names = columns.map((column) => ident(column?.name ?? ''));
    const typed = names.map((name) => `(SELECT ${name} FROM ${this.target} LIMIT 0)`);
    const rows = updates.map(({ key, cells }) =>
      [...key, ...places.map((at) => cells[at])].map((cell, at) => valueSql(cell, columns[at])),
    );
    const list = [typed, ...rows].map((row) => `    (${row.join(', ')})`).join(',\n');
    const pairs = names.map((name, at) => `${name} = wanted.column${at + 1}`);
    const matches = pairs.slice(0, this.#key.length).map((pair) => `stored.${pair}`);
    return (
      `UPDATE ${this.target} stored SET ${pairs.slice(this.#key.length).join(', ')}\n` +
      `FROM (VALUES\n${list}\n) wanted WHERE ${matches.join(' AND ')}`
    );
  }

  /** One for each row, or if there are many, one for each set of changed columns. */
  updates(): string[] {
    const { updates } = this.changes;
    if (updates.length <= MOST_LISTED) return updates.map((update) => this.#updateOne(update));
    const byColumns = new Map<string, Update[]>();
    for (const update of updates) append(byColumns, this.#changed(update).join(), update);
    return [...byColumns].map(([places, some]) =>
      this.#updateMany(some, places.split(',').map(Number)),
    );
  }

  #deleted(): string {
    return this.having(this.changes.deletes.map(({ key }) => key));
  }

  delete(): string {
    return `DELETE FROM ${this.target} WHERE ${this.#deleted()}`;
  }

  /**
   * Locks the rows that are to go, so that nothing comes to refer to them, and fails if their
   * deletion would reach other rows. Managed rows have stopped referring to them by then.
   */
  cascadeGuard(): string {
    return this.#guard(this.#deleted(), `confdeltype IN ('c', 'n', 'd')`, 'delete');
  }

  /** The same for these updates, and `ON UPDATE SET NULL` or `SET DEFAULT` on what they change. */
  updateGuard(updates: readonly Update[]): string {
    const places = new Set(updates.flatMap((update) => this.#changed(update)));
    const names = [...places].map((at) => literal(this.#columns[at]?.name ?? ''));
    const keys = `confupdtype IN ('n', 'd') AND confkey && ARRAY(SELECT attnum FROM pg_attribute
                WHERE attrelid = confrelid AND attname IN (${names.join(', ')}))`;
    return this.#guard(this.having(updates.map(({ key }) => key)), keys, 'update');
  }

  #guard(condition: string, foreignKeys: string, what: 'delete' | 'update'): string {
    const table = `${literal(this.data.ref)}::regclass`;
    const rows = `SELECT * FROM ${this.target} WHERE ${condition}`;
    const body = `
DECLARE doomed text := ${dollarQuote(rows)}; fk record; reached boolean;
BEGIN
    EXECUTE doomed || ' FOR UPDATE';
    FOR fk IN SELECT conrelid::regclass AS referrer,
            string_agg(format('theirs.%I = ours.%I', a.attname, b.attname), ' AND ') AS matches
        FROM pg_constraint k CROSS JOIN unnest(conkey, confkey) u (own, other)
        JOIN pg_attribute a ON (a.attrelid, a.attnum) = (conrelid, own)
        JOIN pg_attribute b ON (b.attrelid, b.attnum) = (confrelid, other)
        WHERE ${foreignKeys} AND conrelid <> ${table}
            AND (confrelid = ${table} OR conparentid = 0 AND conrelid <> confrelid
                AND confrelid IN (SELECT relid FROM pg_partition_tree(${table})))
        GROUP BY k.oid, conrelid
    LOOP
        EXECUTE format('SELECT EXISTS (SELECT FROM %s theirs JOIN (%s) ours ON %s)',
            fk.referrer, doomed, fk.matches) INTO reached;
        IF reached THEN
            RAISE 'the ${what} would cascade to rows of %, which are not managed', fk.referrer;
        END IF;
    END LOOP;
END `;
    return `DO ${dollarQuote(body)}`;
  }

  #shown(cell: Cell | undefined, at: number): string {
    if (cell === false) return '?';
    const text = valueSql(cell, this.#columns[at]).replace(/\s+/g, ' ');
    return text.length > LONGEST_SHOWN ? `${text.slice(0, LONGEST_SHOWN)}…` : text;
  }

  /** Such as `code = 'DE': name 'Germany' → 'Deutschland'`, or `1,200 rows`. */
  listed(which: 'inserts' | 'updates' | 'deletes'): string[] {
    const { changes } = this;
    const count = changes[which].length;
    if (count > MOST_LISTED) return [counted(count, 'row')];
    if (which === 'deletes') return changes.deletes.map(({ key }) => this.having([key]));
    const places = this.#key.map((column) => this.#columns.findIndex((one) => one === column));
    if (which === 'inserts')
      return changes.inserts.map((row) => this.having([places.map((at) => row[at] ?? null)]));
    return changes.updates.map((update) => {
      const values = this.#changed(update).map((at) => {
        const change = `${this.#shown(update.old[at], at)} → ${this.#shown(update.cells[at], at)}`;
        return `${ident(this.#columns[at]?.name ?? '')} ${change}`;
      });
      return `${this.having([update.key])}: ${values.join(', ')}`;
    });
  }
}
