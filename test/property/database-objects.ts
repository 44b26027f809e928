// Publications, event triggers, casts and operator classes for a generated schema.
import fc from 'fast-check';
import { tablesOf } from './schemas.js';

const GENES = 'publication entry0 entry1 entry2 cast class member event firing'.split(' ');
const gene = fc.noBias(fc.nat(59));

/** Their genes, and those of a mutation. */
export const databasePairs = fc
  .tuple(
    fc.record(Object.fromEntries(GENES.map((name) => [name, gene]))),
    fc.array(fc.tuple(fc.constantFrom(...GENES), gene), { maxLength: 5, size: 'max' }),
  )
  .map(([before, changes]) => [before, { ...before, ...Object.fromEntries(changes) }]);

const pick = (value, ...choices) => choices[value % choices.length];

/** Only inserts are published, because not every table has a replica identity. */
function publicationSql(genes, tables, major) {
  const entries = tables
    .filter(({ n }) => genes[`entry${n}`] % 5)
    .map(({ n, name, a }) => {
      const limits = pick(genes[`entry${n}`], '', `(id, ${a})`, 'WHERE (id > 1)');
      return `ONLY ${name} ${major < 15 ? '' : limits}`;
    });
  const listed = entries.length > 0 ? `FOR TABLE ${entries.join(', ')}` : '';
  const creation = (what, publish) =>
    `CREATE PUBLICATION feed ${what} WITH (publish = '${publish}', publish_via_partition_root)`;
  return pick(
    genes.publication,
    '',
    creation(listed, 'insert'),
    creation(listed, 'insert, truncate'),
    `${creation(listed, 'insert')}; COMMENT ON PUBLICATION feed IS 'P'`,
    creation('FOR ALL TABLES', 'insert'),
  );
}

export function databaseSql(genes, schemaGenes, major) {
  const tables = tablesOf(schemaGenes);
  const hashing = pick(genes.class, '', 'hashint4', 'spread');
  const event = pick(genes.event, '', 'sql_drop', "ddl_command_end WHEN TAG IN ('ALTER TABLE')");
  const statements = [
    publicationSql(genes, tables, major),
    pick(
      genes.cast,
      '',
      'CREATE CAST (digit AS json) WITH INOUT',
      'CREATE CAST (pair AS json) WITH INOUT AS ASSIGNMENT',
      `CREATE CAST (${tables[0].name} AS json) WITH INOUT`,
    ),
    `CREATE FUNCTION spread(int) RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT $1 * 7'`,
    hashing &&
      `CREATE OPERATOR CLASS spread_ops FOR TYPE int USING hash AS OPERATOR 1 =, FUNCTION 1 ${hashing}(int);
      CREATE INDEX spread_idx ON ${tables[0].name} USING hash (ref spread_ops)`,
    hashing &&
      pick(
        genes.member,
        '',
        'ALTER OPERATOR FAMILY spread_ops USING hash ADD OPERATOR 1 = (int, bigint)',
      ),
    `CREATE FUNCTION noted() RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN END'`,
    event && `CREATE EVENT TRIGGER noting ON ${event} EXECUTE FUNCTION noted()`,
    event &&
      `ALTER EVENT TRIGGER noting ${pick(genes.firing, 'ENABLE', 'DISABLE', 'ENABLE ALWAYS')}`,
  ];
  return `${statements.filter(Boolean).join(';\n')};\n`;
}
