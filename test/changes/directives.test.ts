// A directive that applies reaches every row once, and one that does not apply says so.
import { expect, test } from 'vitest';
import { plan } from '../../src/index.js';
import {
  applyTo,
  createDatabase,
  failureOf,
  optionsFor,
  planFor,
  sqlOf,
} from '../support/index.js';

const STRICT = { failOn: ['data-loss'] };
const fee = (type, ...directives) =>
  `CREATE TABLE fee (\n${directives.map((text) => `-- pgschema:${text}\n`).join('')}price ${type}\n);`;
const feeOf = (type, value, before = '') =>
  createDatabase(`${before} ${fee(type)} INSERT INTO fee VALUES ('${value}')`);
const prices = (database) => database.column('SELECT price::text FROM fee ORDER BY 1');

test('a bare using is data-loss, and the hazard shows the pinned form', async () => {
  const { diffs } = await planFor(await feeOf('int', 5), fee('bigint', 'using price * 100'));
  expect(diffs[0].hazards).toContainEqual({
    type: 'data-loss',
    message: expect.stringContaining('-- pgschema:from integer using price * 100'),
  });
});

test('each pinned using runs on its own type only, in any spelling', async () => {
  const database = await feeOf('int', 5);
  const directives = [
    'from INT4 using price * 100',
    'from pg_catalog.numeric (9) using price + 1',
    'from long_gone using 0',
  ];
  for (const [type, expected] of [
    ['decimal(9,0)', '500'],
    ['numeric(12,0)', '501'],
    ['numeric(16,0)', '501'],
  ]) {
    await applyTo(database, fee(type, ...directives), STRICT);
    expect([
      await prices(database),
      sqlOf(await planFor(database, fee(type, ...directives))),
    ]).toEqual([[expected], []]);
  }
});

test('a pinned using that does not fit a column that changes gets a note', async () => {
  const { notes } = await planFor(
    await feeOf('varchar(9)', 5),
    fee('int', 'from varchar using price::int * 2'),
  );
  expect(notes).toEqual([
    expect.stringContaining('from varchar does not run, because its type is varchar(9)'),
  ]);
});

test('when an enum is rebuilt, a pinned using runs and a bare one does not', async () => {
  const band = (labels) => `CREATE TYPE band AS ENUM (${labels});`;
  const database = await feeOf('band', 'mid', band(`'low', 'mid', 'high', 'top'`));
  const bare = band(`'low', 'mid', 'high'`) + fee('band', `using 'low'`);
  expect((await planFor(database, bare)).notes).toEqual([
    expect.stringContaining(`pgschema:from band using 'low'`),
  ]);
  await applyTo(database, bare, STRICT);
  expect(await prices(database)).toEqual(['mid']);
  const pinned = fee('band', `from public."band" using replace(price::text, 'mid', 'high')::band`);
  await applyTo(database, band(`'low', 'high'`) + pinned, STRICT);
  expect(await prices(database)).toEqual(['high']);
});

test('a pinned type may have the schema that the file uses', async () => {
  const database = await feeOf('cents', 5, 'CREATE DOMAIN cents int;');
  await applyTo(database, fee('bigint', 'from app.cents using price * 100'), {
    ...STRICT,
    fileSchema: 'app',
  });
  expect(await prices(database)).toEqual(['500']);
});

const EUROS = 'from int using price / 100.0';
test.for([
  ['in one comment', 'cents', fee('numeric(6,2)', `renamed-from cents -- pgschema:${EUROS}`)],
  ['side by side', 'cents', fee('numeric(6,2)', `${EUROS}; pgschema:renamed-from cents`)],
  [
    'further down the file',
    'price',
    `CREATE TABLE draft (\ncost numeric(6,2) -- pgschema:${EUROS}\n);
    ALTER TABLE draft RENAME TO fee; ALTER TABLE fee RENAME COLUMN cost TO price;`,
  ],
])('a using follows a rename %s', async ([, old, after]) => {
  const database = await createDatabase(
    `CREATE TABLE fee (${old} int); INSERT INTO fee VALUES (250)`,
  );
  await applyTo(database, after, STRICT);
  expect(await prices(database)).toEqual(['2.50']);
});

const parent = (type, key) => `CREATE TABLE fee (id int,\nprice ${type}\n) ${key};`;
const bounded = (name, from, to) =>
  `CREATE TABLE ${name} PARTITION OF fee FOR VALUES FROM (${from}) TO (${to});`;
const [BY_ID, IN_EUROS] = ['PARTITION BY RANGE (id)', `numeric(6,2) -- pgschema:${EUROS}`];
const loose = (name, type) => `CREATE TABLE ${name} (id int, price ${type});`;
const TWO_PARTITIONS = parent('int', BY_ID) + bounded('a', 0, 10) + bounded('b', 10, 20);

test.for([
  [
    'change bounds',
    TWO_PARTITIONS,
    parent(IN_EUROS, BY_ID) + bounded('a', 0, 15) + bounded('b', 15, 20),
  ],
  [
    'are detached',
    TWO_PARTITIONS,
    parent(IN_EUROS, BY_ID) + bounded('a', 0, 10) + loose('b', 'numeric(6,2)'),
  ],
  [
    'are attached',
    parent('int', BY_ID) + bounded('a', 0, 10) + loose('b', 'int'),
    TWO_PARTITIONS.replace('price int', `price ${IN_EUROS}`),
  ],
  [
    'get another key',
    TWO_PARTITIONS,
    `${parent(IN_EUROS, 'PARTITION BY LIST (id)')} CREATE TABLE a PARTITION OF fee FOR VALUES IN (1); CREATE TABLE b PARTITION OF fee DEFAULT;`,
  ],
  [
    'stop inheriting',
    `${parent('int', '')} CREATE TABLE a () INHERITS (fee); CREATE TABLE b () INHERITS (a);`,
    `${parent(IN_EUROS, '')} CREATE TABLE a () INHERITS (fee); ${loose('b', 'numeric(6,2)')}`,
  ],
])('a using converts once the rows of tables that %s', async ([, before, after]) => {
  const database = await createDatabase(
    before,
    'INSERT INTO a VALUES (1, 100); INSERT INTO b VALUES (11, 250)',
  );
  await applyTo(database, after, STRICT);
  const all = 'SELECT price::text FROM (TABLE ONLY a UNION ALL TABLE b) fees ORDER BY id';
  expect(await database.column(all)).toEqual(['1.00', '2.50']);
});

test.for([
  [
    'late.price cannot run',
    `${fee('bigint')} CREATE TABLE late (\nprice bigint -- pgschema:using price * 2\n) INHERITS (fee);`,
  ],
  [
    'more than one using directive applies to fee.price',
    fee('bigint', 'from int using 1', 'from int4 using 2'),
  ],
  ['needs a type and an expression', fee('bigint', 'from int price * 2')],
  ['int int is none', fee('bigint', 'from int int using price * 2')],
  [
    'stands on the column fee.cost',
    `CREATE TABLE fee (\ncost bigint -- pgschema:using price * 2\n); DO $$ BEGIN ALTER TABLE fee RENAME cost TO price; END $$;`,
  ],
])('a directive that cannot be followed is refused: %s', async ([reason, after]) => {
  const database = await createDatabase(
    `${fee('int')} CREATE TABLE late (price int) INHERITS (fee)`,
  );
  expect((await failureOf(planFor(database, after))).message).toContain(reason);
});

test('a renamed-from that finds neither name is pointed out only beside a drop', async () => {
  const database = await createDatabase('CREATE TABLE fee (cost int)');
  const after = fee('bigint', 'renamed-from csot');
  expect((await planFor(database, after)).notes).toEqual([
    expect.stringMatching(/from csot.* cost is dropped/),
  ]);
  expect((await planFor(database, `${after} ALTER TABLE fee ADD cost int;`)).notes).toEqual([]);
});

test('a rollback says that it does not undo a using', async () => {
  const file = { sql: fee('bigint', 'from int using price * 100') };
  const { rollback } = await plan(optionsFor(await feeOf('int', 5), { file, rollback: true }));
  expect(rollback.notes).toEqual([
    expect.stringContaining('does not undo the using directive of fee.price'),
  ]);
});
