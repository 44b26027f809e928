// `--rows`: the file's data statements say which rows a table holds.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { apply, dump, plan } from '../../src/index.js';
import {
  applyTo,
  createDatabase,
  failureOf,
  optionsFor,
  planFor,
  runPsql,
  sqlOf,
  tempFolder,
} from '../support/index.js';

const ALL = { rows: ['*'] };
const rowsOf = (database, table) => database.column(`SELECT t::text FROM ${table} t ORDER BY 1`);
const said = (error) => [error.message, ...(error.details ?? []), error.hint].join('\n');

async function converge(database, sql, more = ALL) {
  const made = await planFor(database, sql, more);
  await apply(optionsFor(database, { plan: JSON.parse(JSON.stringify(made)) }));
  expect(sqlOf(await planFor(database, sql, more))).toEqual([]);
  return made;
}

const COUNTRY = 'CREATE TABLE country (code text PRIMARY KEY, name text NOT NULL UNIQUE);';

test('rows are inserted, updated and deleted, fingerprinted, and rolled back', async () => {
  const database = await createDatabase(
    `${COUNTRY} INSERT INTO country VALUES ('DE', 'Germani'), ('XX', 'Nowhere'), ('IT', 'Italy')`,
  );
  const before = await rowsOf(database, 'country');
  const sql = `INSERT INTO country VALUES ('DE', 'Germany'), ('IT', 'x'), ('ZZ', 'z'); ${COUNTRY}
COPY country FROM stdin;\nFR\tl'Hexagone\n\\.
UPDATE country SET name = 'Italy' WHERE code = 'IT'; DELETE FROM country WHERE code = 'ZZ';`;
  const warnings = [];
  const onEvent = ({ type, message }) => type === 'warning' && warnings.push(message);
  const made = await plan(optionsFor(database, { file: { sql }, ...ALL, rollback: true, onEvent }));
  expect(warnings).toEqual([]);
  expect(new Set(made.plan.diffs.map(({ type }) => type))).toEqual(new Set(['table.data']));
  expect(made.plan.changes[0].parts.map(({ operation, name }) => `${operation} ${name}`)).toEqual([
    `create code = 'FR'`,
    `alter code = 'DE': name 'Germani' → 'Germany'`,
    `drop code = 'XX'`,
  ]);
  expect(made.plan.diffs.at(-1).hazards).toMatchObject([{ type: 'data-loss' }]);
  expect(JSON.stringify(made.plan)).not.toContain('Italy');

  await database.run(`UPDATE country SET name = 'Italia' WHERE code = 'IT'`);
  const drift = await failureOf(apply(optionsFor(database, { plan: made.plan })));
  expect(said(drift)).toContain('data country differs');
  await database.run(`UPDATE country SET name = 'Italy' WHERE code = 'IT'`);
  await apply(optionsFor(database, { plan: made.plan }));
  expect(await rowsOf(database, 'country')).toEqual([
    '(DE,Germany)',
    `(FR,l'Hexagone)`,
    '(IT,Italy)',
  ]);
  await apply(optionsFor(database, { plan: made.rollback }));
  expect(await rowsOf(database, 'country')).toEqual(before);
});

test('foreign keys, their cycles, and unique values that move', async () => {
  const schema = `CREATE TABLE a (id int PRIMARY KEY, b int, up int REFERENCES a, n text UNIQUE);
    CREATE TABLE b (id int PRIMARY KEY, a int NOT NULL REFERENCES a);
    ALTER TABLE a ADD FOREIGN KEY (b) REFERENCES b;
    CREATE TABLE "0" (x int, y text, b int REFERENCES b ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED, PRIMARY KEY (x, y));`;
  const database = await createDatabase();
  for (const [a, b, zero] of [
    [`(1, 1, 2, 'p'), (2, 1, NULL, 'q')`, '(1, 1)', `(1, 'a', 1), (1, 'b', 1), (2, 'a', 1)`],
    [`(1, 1, 2, 'q'), (2, 1, NULL, 'p')`, '(1, 1)', `(1, 'a', 1), (1, 'b', 1), (2, 'a', 1)`],
    [
      `(1, 2, 2, 'q'), (2, 1, NULL, 'p')`,
      '(1, 1), (2, 1)',
      `(1, 'a', 2), (1, 'b', 1), (2, 'a', 1)`,
    ],
    [`(3, 3, 4, 'q'), (4, 3, 3, 'r')`, '(3, 4)', `(1, 'a', 3)`],
  ]) {
    const rows = `INSERT INTO "0" VALUES ${zero}; INSERT INTO b VALUES ${b}; INSERT INTO a VALUES ${a};`;
    await converge(database, schema + rows);
  }
  expect(await rowsOf(database, 'a')).toEqual(['(3,3,4,q)', '(4,3,3,r)']);
  expect(await rowsOf(database, '"0"')).toEqual(['(1,a,3)']);
});

test('rows change together with renames, columns and the constraints that need them', async () => {
  const database = await createDatabase(`
    CREATE TABLE kind (id int PRIMARY KEY, title text CHECK (title <> 'c'), old int NOT NULL);
    INSERT INTO kind VALUES (1, 'a', 0), (2, 'b', 0), (4, NULL, 0);
    CREATE TABLE item (kind int, state text); INSERT INTO item VALUES (3, 'new')`);
  const sql = `-- pgschema:renamed-from kind
    CREATE TABLE sort (
      id bigint PRIMARY KEY,
      label text NOT NULL CONSTRAINT kind_title_check CHECK (label <> 'b'), -- pgschema:renamed-from title
      rank int NOT NULL UNIQUE
    );
    CREATE TABLE state (name text PRIMARY KEY);
    CREATE TABLE item (kind int REFERENCES sort, state text REFERENCES state);
    INSERT INTO state VALUES ('new');
    INSERT INTO sort VALUES (1, 'a', 1), (2, 'c', 2), (3, 'd', 3);`;
  await converge(database, sql, { rows: ['sort', 'state'] });
  expect(await rowsOf(database, 'sort')).toEqual(['(1,a,1)', '(2,c,2)', '(3,d,3)']);
});

test('a delete that would reach other rows is refused, also under the lock', async () => {
  const database = await createDatabase(`${COUNTRY} INSERT INTO country VALUES ('DE', 'Germany');
    CREATE SCHEMA other; CREATE TABLE other.city (country text REFERENCES country ON DELETE SET NULL)`);
  const made = await planFor(database, `${COUNTRY} DELETE FROM country;`, ALL);
  await database.run(`INSERT INTO other.city VALUES ('DE')`);
  for (const preflight of [true, false]) {
    const error = await failureOf(apply(optionsFor(database, { plan: made, preflight })));
    expect(said(error)).toMatch(/other\.city.*cascade|cascade.*other\.city/);
  }
  expect(await rowsOf(database, 'other.city')).toEqual(['(DE)']);
  const refusal = async (sql) => said(await failureOf(planFor(database, sql, ALL)));
  expect(await refusal(`${COUNTRY} DELETE FROM country;`)).toContain('would cascade');
  expect(await refusal(COUNTRY)).toContain('no data statement for country');
  expect(await refusal('CREATE TABLE t (a int)')).toContain('without a primary key');
  expect(
    await refusal(
      `CREATE TABLE t (id uuid PRIMARY KEY DEFAULT gen_random_uuid()); INSERT INTO t DEFAULT VALUES`,
    ),
  ).toContain('leaves the key t.id to a volatile default');
  expect(
    await refusal(
      `CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t SELECT generate_series(0, 100000)`,
    ),
  ).toContain('over 100,000 rows');
});

test('volatile and generated columns, sequences, settings, and many rows', async () => {
  const file = (rows) => `CREATE TABLE t (
      id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, n serial, x float8, at timestamptz, span interval,
      twice float8 GENERATED ALWAYS AS (x * 2) STORED, token uuid DEFAULT gen_random_uuid(),
      created timestamptz NOT NULL DEFAULT now(), touched timestamptz);
    CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.touched := now(); RETURN NEW; END $$;
    CREATE TRIGGER touch BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION touch();
    INSERT INTO t (id, x, at, span) OVERRIDING SYSTEM VALUE
      SELECT i, ${rows}, '2020-01-02 03:04+00', '-1 day +2 hours' FROM generate_series(1, 30) i;
    UPDATE t SET created = '2001-01-01 00:00+00' WHERE id = 1;`;
  const database = await createDatabase();
  for (const setting of [
    `TimeZone = 'Asia/Tokyo'`,
    `IntervalStyle = sql_standard`,
    'extra_float_digits = -5',
  ])
    await database.run(`ALTER DATABASE ${database.name} SET ${setting}`);
  await converge(database, file('i / 7.0'));
  const tokens = await database.column('SELECT token FROM t ORDER BY id');
  expect(await database.value(`SELECT nextval('t_id_seq')::int`)).toBe(31);
  await database.run(`SELECT setval('t_id_seq', 500); DELETE FROM t WHERE id = 30`);
  const made = await converge(database, file('i / 3.0'));
  expect(made.changes[0].parts.map(({ name }) => name)).toEqual(['id = 30', '29 rows']);
  expect(await database.column('SELECT token FROM t WHERE id < 30 ORDER BY id')).toEqual(
    tokens.slice(0, 29),
  );
  expect(await database.value(`SELECT nextval('t_id_seq')::int`)).toBe(501);
  expect(await database.column(`SELECT id FROM t WHERE created < '2002-01-01'`)).toEqual([1]);
});

test('a CSV as a spreadsheet saves it, and those that cannot be read', async () => {
  const database = await createDatabase(`${COUNTRY} INSERT INTO country VALUES ('DE', 'a, "b"')`);
  const main = `${COUNTRY}\n\\copy country FROM 'data/c.csv' WITH (FORMAT csv, HEADER)\n`;
  const planWith = (csv) => {
    const folder = tempFolder({
      'main.sql': main,
      ...(csv !== undefined && { 'data/c.csv': csv }),
    });
    return plan(optionsFor(database, { file: path.join(folder, 'main.sql'), ...ALL }));
  };
  expect((await planWith('\ufeffcode,name\r\nDE,"a, ""b"""\r\n,\r\n\r\n')).plan.diffs).toEqual([]);
  for (const [csv, message] of [
    ['code;name\nDE;x\n', 'semicolons'],
    ['\ufeff\r\n', 'is empty'],
    [undefined, 'no such file'],
    ['name,code\nx,DE\n', 'goes by position'],
  ])
    expect(said(await failureOf(planWith(csv)))).toContain(message);
  const { location } = await failureOf(planWith('code,name\nDE,x\nFR,y,z\n'));
  expect(location).toMatchObject({ file: expect.stringContaining('c.csv'), line: 3 });
});

test('a header is not taken for a row, and the order of day and month is not guessed', async () => {
  const database = await createDatabase();
  const applyWith = (csv, options, before = '') => {
    const main = `CREATE TABLE t (id text PRIMARY KEY, day date); ${before}
\\copy t FROM 't.csv' WITH (FORMAT csv${options})\n`;
    const file = path.join(tempFolder({ 'main.sql': main, 't.csv': csv }), 'main.sql');
    return apply(optionsFor(database, { file, ...ALL }));
  };
  const csv = 'Id,Day\n1.2.10,01/04/2021\n';
  expect(said(await failureOf(applyWith(csv, '')))).toContain('Add HEADER');
  expect(said(await failureOf(applyWith(csv, ', HEADER')))).toContain('01/04/2021 may have');
  await applyWith(csv, ', HEADER', 'SET DateStyle = DMY;');
  expect(await rowsOf(database, 't')).toEqual(['(1.2.10,2021-04-01)']);
  await applyWith('1.2.10,2021-04-02\n', '');
  expect(await rowsOf(database, 't')).toEqual(['(1.2.10,2021-04-02)']);
});

test('dumps load with psql and plan as no change', async () => {
  const database = await createDatabase(String.raw`
    CREATE TABLE a (id serial PRIMARY KEY, b int, note text, at timestamptz DEFAULT now());
    CREATE TABLE b (id int PRIMARY KEY, a int REFERENCES a, note text);
    CREATE TABLE "A c" (id int PRIMARY KEY REFERENCES b, price money, tags text[]);
    INSERT INTO a (id, b, note) VALUES (10, 1, ''), (9, 1, NULL), (2, NULL, E'x,"y"\n z\\');
    INSERT INTO b VALUES (1, 10, E'a\r\n\\.\n'); INSERT INTO "A c" VALUES (1, 12.5, '{a,NULL}');
    ALTER TABLE a ADD FOREIGN KEY (b) REFERENCES b`);
  for (const multiFile of [false, true]) {
    const { sql, files } = await dump(optionsFor(database, { ...ALL, multiFile }));
    const cwd = tempFolder(
      Object.fromEntries([['main.sql', sql], ...files.map((one) => [one.path, one.text])]),
    );
    if (multiFile)
      expect(fs.readFileSync(path.join(cwd, 'data/a.csv'), 'utf8')).toMatch(/^id,b,note,at\n2,/);
    const copy = await createDatabase();
    expect(await runPsql(copy, ['-f', 'main.sql'], { cwd })).toMatchObject({ code: 0, stderr: '' });
    for (const table of ['a', 'b', '"A c"'])
      expect(await rowsOf(copy, table)).toEqual(await rowsOf(database, table));
    expect(await copy.value(`SELECT nextval('a_id_seq')::int`)).toBe(11);
    const again = await plan(optionsFor(database, { file: path.join(cwd, 'main.sql'), ...ALL }));
    expect(sqlOf(again.plan)).toEqual([]);
  }
});

test('a plan that stopped part-way is finished, and drift in the rows is still drift', async () => {
  const database = await createDatabase(
    `${COUNTRY} INSERT INTO country VALUES ('DE', 'x'), ('XX', 'y')`,
  );
  const sql = `${COUNTRY} CREATE UNIQUE INDEX ON country (lower(name)); CREATE TABLE t (a int);
    INSERT INTO country VALUES ('DE', 'Germany'), ('FR', 'France');`;
  const made = await planFor(database, sql, { rows: ['country'] });
  await database.run(`INSERT INTO country VALUES ('ZZ', 'z')`);
  expect((await failureOf(apply(optionsFor(database, { plan: made })))).message).toContain(
    'mismatch',
  );
  await database.run(`DELETE FROM country WHERE code = 'ZZ'`);
  for (const step of made.diffs.filter(({ group }) => group === 1)) await database.run(step.sql);
  await apply(optionsFor(database, { plan: JSON.parse(JSON.stringify(made)) }));
  expect(sqlOf(await planFor(database, sql, { rows: ['country'] }))).toEqual([]);
});

test('an ordinary role writes rows, and row security hides none', async () => {
  const database = await createDatabase();
  const user = `${database.name}_owner`;
  await database.run(`CREATE ROLE ${user} LOGIN; GRANT ALL ON SCHEMA public TO ${user}`);
  const more = { ...ALL, connection: { ...database.connection, user } };
  await applyTo(database, `${COUNTRY} INSERT INTO country VALUES ('DE', 'x');`, more);
  await applyTo(database, `${COUNTRY} INSERT INTO country VALUES ('FR', 'x');`, more);
  expect(await rowsOf(database, 'country')).toEqual(['(FR,x)']);
  await database.run('ALTER TABLE country ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY');
  expect((await failureOf(dump(optionsFor(database, more)))).message).toContain(
    'cannot read every row',
  );
  await database.run(`DROP OWNED BY ${user}; DROP ROLE ${user}`);
});

test('rows give up the values that a new type cannot hold, and orphans are found first', async () => {
  const file = (labels, length, rows, key = '') => `CREATE TYPE mood AS ENUM (${labels});
    CREATE TABLE t (id int PRIMARY KEY, mood mood, name varchar(${length}));
    CREATE TABLE visit (t int ${key}); INSERT INTO t VALUES ${rows};`;
  const database = await createDatabase(
    file(`'a', 'b', 'c'`, 9, `(1, 'b', 'too long'), (2, 'c', 'too long')`),
    'INSERT INTO visit VALUES (9)',
  );
  const more = { rows: ['t'] };
  const rows = `(1, 'a', 'ok'), (3, 'd', 'new')`;
  const error = await failureOf(applyTo(database, file(`'a', 'd'`, 3, rows, 'REFERENCES t'), more));
  expect(said(error)).toContain('visit.t: 1 row has no match in t');
  await converge(database, file(`'a', 'd'`, 3, rows), more);
  expect(await rowsOf(database, 't')).toEqual(['(1,a,ok)', '(3,d,new)']);
});

test('many rows with a key of two columns, in partitions', async () => {
  const file = (last) => `CREATE TABLE t (a int, b date, PRIMARY KEY (a, b)) PARTITION BY HASH (a);
    CREATE TABLE t0 PARTITION OF t FOR VALUES WITH (MODULUS 1, REMAINDER 0);
    INSERT INTO t SELECT i, '2020-01-01' FROM generate_series(1, ${last}) i;`;
  const database = await createDatabase(file(50));
  await converge(database, file(2));
  expect(await database.column('SELECT a FROM t ORDER BY a')).toEqual([1, 2]);
});

test('beside skipped drops, an online rewrite, and a plan database that is shared', async () => {
  const database = await createDatabase(`CREATE TABLE t (id int PRIMARY KEY, n int, old text);
    INSERT INTO t VALUES (1, 1, 'a'), (2, 2, 'b')`);
  const file = (type, rows) =>
    `CREATE TABLE t (id int PRIMARY KEY, n ${type}); INSERT INTO t VALUES ${rows};`;
  await converge(database, file('int', '(1, 5), (3, 3)'), { ...ALL, skipDrops: true });
  expect(await rowsOf(database, 't')).toEqual(['(1,5,a)', '(2,2,b)', '(3,3,)']);
  const wide = file('bigint', '(1, 5000000000), (4, 4)');
  await converge(database, wide, { ...ALL, onlineRewrites: true });
  expect(await rowsOf(database, 't')).toEqual(['(1,5000000000)', '(4,4)']);
  const planConnection = (await createDatabase()).connection;
  await converge(database, file('bigint', '(4, 6)'), { ...ALL, planConnection });
  expect(await rowsOf(database, 't')).toEqual(['(4,6)']);
});

const tiers = (action, rows) => `CREATE TABLE tier (id int PRIMARY KEY, code text UNIQUE);
  CREATE TABLE member (tier text REFERENCES tier (code) ON UPDATE ${action});
  INSERT INTO tier VALUES ${rows};`;
const TIERS = { rows: ['tier'] };
const FIRST = `(1, 'free'), (2, 'pro')`;
const RENAMED = `(1, 'basic'), (2, 'pro')`;
const SWAPPED = `(1, 'pro'), (2, 'free')`;
const MEMBER = `INSERT INTO member VALUES ('free')`;

test.for([
  ['CASCADE', SWAPPED, 'would cut off rows'],
  ['SET NULL', RENAMED, 'would cut off rows'],
  ['NO ACTION', RENAMED, 'member.tier: 1 row refers to values that would change in tier'],
  ['NO ACTION', `(1, 'pro'), (2, 'max')`, '1 row refers to values that would change'],
])('ON UPDATE %s refuses %s, which other rows would not follow', async ([action, rows, text]) => {
  const database = await createDatabase(tiers(action, FIRST), MEMBER);
  expect(said(await failureOf(applyTo(database, tiers(action, rows), TIERS)))).toContain(text);
  expect(await rowsOf(database, 'tier')).toEqual(['(1,free)', '(2,pro)']);
  expect(await rowsOf(database, 'member')).toEqual(['(free)']);
});

test.for([
  ['CASCADE', RENAMED, '(basic)'],
  ['NO ACTION', SWAPPED, '(free)'],
  ['SET NULL', `(1, 'free'), (2, 'max')`, '(free)'],
])('ON UPDATE %s allows %s', async ([action, rows, member]) => {
  const database = await createDatabase(tiers(action, FIRST), MEMBER);
  await converge(database, tiers(action, rows), TIERS);
  expect(await rowsOf(database, 'member')).toEqual([member]);
});

test('an update that would set other rows to NULL is refused under the lock', async () => {
  const database = await createDatabase(tiers('SET NULL', FIRST));
  const made = await planFor(database, tiers('SET NULL', RENAMED), TIERS);
  await database.run(MEMBER);
  const error = await failureOf(apply(optionsFor(database, { plan: made, preflight: false })));
  expect(said(error)).toContain('the update would cascade to rows of member');
  expect(await rowsOf(database, 'member')).toEqual(['(free)']);
});

test('rows may use an enum label that the same plan adds', async () => {
  const file = (labels, rows) => `CREATE TYPE mood AS ENUM (${labels});
    CREATE TABLE t (id int PRIMARY KEY, mood mood);
    CREATE TABLE u (id int PRIMARY KEY, moods mood[]); ${rows}`;
  const database = await createDatabase(file(`'a'`, `INSERT INTO t VALUES (1, 'a')`));
  const rows = `INSERT INTO t VALUES (1, 'b'), (2, 'b'); INSERT INTO u VALUES (1, '{b}')`;
  await converge(database, file(`'a', 'b'`, rows));
  expect(await rowsOf(database, 't')).toEqual(['(1,b)', '(2,b)']);
  expect(await rowsOf(database, 'u')).toEqual(['(1,{b})']);
});

test('a role that may not write the rows is refused before the first step', async () => {
  const database = await createDatabase();
  const user = `${database.name}_writer`;
  const file = (rights, rows) => `CREATE TABLE t (id serial PRIMARY KEY, n int);
    GRANT ${rights} ON t, t_id_seq TO ${user}; INSERT INTO t VALUES ${rows};`;
  await database.run(`CREATE ROLE ${user} LOGIN; ${file('SELECT', '(1, 1), (2, 2)')}`);
  const more = { ...ALL, connection: { ...database.connection, user } };
  const error = await failureOf(applyTo(database, file('SELECT', '(1, 5), (3, 3)'), more));
  expect(error.details).toEqual([
    'INSERT on table t is needed',
    'UPDATE on table t is needed',
    'DELETE on table t is needed',
    'SELECT and UPDATE on sequence t_id_seq are needed, to move it past the new rows',
  ]);
  await database.run(`GRANT ALL ON t, t_id_seq TO ${user}`);
  await applyTo(database, file('ALL', '(1, 5), (3, 3)'), more);
  expect(await rowsOf(database, 't')).toEqual(['(1,5)', '(3,3)']);
  await database.run(`DROP OWNED BY ${user}; DROP ROLE ${user}`);
});
