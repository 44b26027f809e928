// pgbench writers on a table of 2 million rows, while the same change is made by pgschema and as plain DDL.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Database } from '../test/support/database.js';
import { startServer } from '../test/support/server.js';
import { CLI, clientProgram, MACHINE, measure, printTable, scratchFolder } from './measure.js';

const ROWS = 2_000_000;
const HOLD_MS = 10_000;
const SECONDS_OF_TRAFFIC = 40;

const CUSTOMERS = 'CREATE TABLE customers (id int PRIMARY KEY);';
const LOOKUP = 'CREATE INDEX orders_ref_idx ON orders (ref);';
const BEFORE = `${CUSTOMERS} CREATE TABLE orders (id bigserial, ref int, customer int, total int, code text); ${LOOKUP}`;
const AFTER = `${CUSTOMERS}
  CREATE TABLE orders (id bigserial PRIMARY KEY, ref int, customer int REFERENCES customers, total int NOT NULL CHECK (total >= 0), code text, note text);
  ${LOOKUP} CREATE INDEX orders_code_idx ON orders (code);`;
const PLAIN = `ALTER TABLE orders ADD note text, ADD PRIMARY KEY (id), ADD CHECK (total >= 0), ALTER total SET NOT NULL, ADD FOREIGN KEY (customer) REFERENCES customers;
  CREATE INDEX orders_code_idx ON orders (code)`;
const WRITER = `\\set n random(1, ${ROWS})
UPDATE orders SET total = total + 1 WHERE ref = :n;
INSERT INTO orders (ref, customer, total, code) VALUES (0, 1, 1, 'new');
`;

const folder = scratchFolder();
fs.writeFileSync(path.join(folder, 'writer.sql'), WRITER);
fs.writeFileSync(path.join(folder, 'schema.sql'), AFTER);
const server = await startServer({ settings: ['max_wal_size=4GB'] });

async function trial(
  name: string,
  migrate: (database: Database) => Promise<unknown>,
): Promise<(string | number)[]> {
  const rows = `INSERT INTO orders (ref, customer, total, code) SELECT n, 1 + n % 1000, n % 500, md5(n::text) FROM generate_series(1, ${ROWS}) n`;
  const database = await Database.create(
    server,
    BEFORE,
    'INSERT INTO customers SELECT generate_series(1, 1000)',
    rows,
    'VACUUM ANALYZE',
    'CHECKPOINT',
  );
  const logs = fs.mkdtempSync(path.join(folder, 'log-'));
  const flags = [
    '-n',
    '-c',
    '4',
    '-R',
    '400',
    '-T',
    String(SECONDS_OF_TRAFFIC),
    '-l',
    '-f',
    path.join(folder, 'writer.sql'),
  ];
  const writers = measure([clientProgram('pgbench'), ...flags, database.url], {
    cwd: logs,
    env: { PGOPTIONS: '-c synchronous_commit=off' },
    codes: [0, 2],
  });
  await sleep(2000);
  const started = performance.now();
  await migrate(database);
  const seconds = (performance.now() - started) / 1000;
  if (seconds + 2 > SECONDS_OF_TRAFFIC) throw new Error(`${name} outlasted the writers`);
  const { stdout, stderr } = await writers;

  // A line has the time since the transaction was due, and last how late it started.
  const lines = fs
    .readdirSync(logs)
    .flatMap((log) => fs.readFileSync(path.join(logs, log), 'utf8').trim().split('\n'));
  const longest = lines
    .map((line) => line.split(' ').map(Number))
    .reduce((most, fields) => Math.max(most, (fields[2] as number) - (fields.at(-1) as number)), 0);
  const failed =
    Number(/failed transactions: (\d+)/.exec(stdout)?.[1] ?? 0) +
    (stderr.match(/client \d+ .*aborted/g)?.length ?? 0);
  await measure([
    ...CLI,
    'plan',
    ...database.flags,
    '--file',
    path.join(folder, 'schema.sql'),
    '--detailed-exitcode',
  ]);
  await database.drop();
  return [name, seconds.toFixed(1), lines.length, failed, Math.round(longest / 1000)];
}

const pgschema = ({ flags }: Database): Promise<unknown> =>
  measure([...CLI, 'apply', ...flags, '--file', path.join(folder, 'schema.sql'), '--auto-approve']);

async function whileHeld(database: Database): Promise<void> {
  await database.run('BEGIN; LOCK orders IN ROW EXCLUSIVE MODE');
  await Promise.all([pgschema(database), sleep(HOLD_MS).then(() => database.run('COMMIT'))]);
}

const results = [
  await trial('plain DDL', (database) => database.run(PLAIN)),
  await trial('pgschema', pgschema),
  await trial(`pgschema, table held for ${HOLD_MS / 1000} s`, whileHeld),
];
console.log(`${MACHINE}, PostgreSQL ${server.major}`);
printTable(['migration', 'seconds', 'transactions', 'failed', 'longest stall, ms'], results);
await server.stop();
