// 1,000 tenant schemas of 20 tables, some drifted and one with rows that cannot fit.
import fs from 'node:fs';
import path from 'node:path';
import { Database } from '../test/support/database.js';
import { startServer } from '../test/support/server.js';
import { CLI, MACHINE, measure, printTable, scratchFolder } from './measure.js';

const TENANTS = Number(process.argv[2] ?? 1000);
const LOOPED = 20;

const table = (n: number, more = ''): string =>
  `CREATE TABLE item${n} (id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, above bigint REFERENCES item${n >> 1}, label varchar(60)${more}, added timestamptz DEFAULT now());`;
const tables = (first: string): string =>
  [first, ...Array.from({ length: 19 }, (_unused, n) => table(n + 1))].join('\n');
const DRIFTS = [
  'ALTER TABLE item3 ADD stray int',
  'CREATE INDEX ON item4 (label)',
  'DROP TABLE item19',
];

const folder = scratchFolder();
const [file, report] = [path.join(folder, 'tenant.sql'), path.join(folder, 'report.json')];
fs.writeFileSync(
  file,
  `${tables(table(0, ' NOT NULL, remark text'))}\nCREATE INDEX ON item1 (above);`,
);
const server = await startServer();
const database = await Database.create(server);
for (let n = 1; n <= TENANTS; n++) {
  const drift = n % 25 === 0 ? DRIFTS[n % DRIFTS.length] : '';
  await database.run(
    `CREATE SCHEMA tenant_${n}; SET LOCAL search_path = tenant_${n}; ${tables(table(0))} INSERT INTO item0 (label) VALUES (${n === 7 ? 'NULL' : "'a'"}); ${drift}`,
  );
}
await database.run(
  'VACUUM ANALYZE pg_class, pg_attribute, pg_depend, pg_constraint, pg_type, pg_index',
);

const apply = [...CLI, 'apply', ...database.flags, '--file', file, '--auto-approve'];

async function fleet(name: string): Promise<(string | number)[]> {
  const { seconds } = await measure(
    [...apply, '--tenants', 'tenant_*', '--keep-going', '--report', report],
    { codes: [0, 1] },
  );
  const { summary, tenants } = JSON.parse(fs.readFileSync(report, 'utf8')) as {
    summary: Record<string, number>;
    tenants: { tenant: string; status: string }[];
  };
  const failed = tenants.filter(({ status }) => status === 'failed').map(({ tenant }) => tenant);
  return [
    name,
    seconds.toFixed(1),
    ((seconds * 1000) / TENANTS).toFixed(1),
    summary.applied as number,
    summary['up-to-date'] as number,
    failed.join(' ') || 'none',
  ];
}

const rows = [await fleet('first run')];
await database.run(`UPDATE tenant_7.item0 SET label = 'mended'`);
rows.push(await fleet('after mending the rows'), await fleet('nothing to do'));
let seconds = 0;
for (let n = 1; n <= LOOPED; n++)
  seconds += (await measure([...apply, '--schema', `tenant_${n}`])).seconds;
rows.push([
  `nothing to do, one apply each for ${LOOPED}`,
  seconds.toFixed(1),
  ((seconds * 1000) / LOOPED).toFixed(1),
  0,
  LOOPED,
  'none',
]);

console.log(`${MACHINE}, PostgreSQL ${server.major}`);
printTable(
  [`${TENANTS} tenants`, 'seconds', 'ms a tenant', 'applied', 'up to date', 'failed'],
  rows,
);
await database.client.end();
await server.stop();
