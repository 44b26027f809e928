// Usage: npm run bench -- [--sizes 100,1000,10000] [--runs 3] [SCHEMA.sql…]
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { Database } from '../test/support/database.js';
import { startServer } from '../test/support/server.js';
import { generatedSchema } from './generated.js';
import {
  CLI,
  clientProgram,
  MACHINE,
  measure,
  median,
  printTable,
  scratchFolder,
  type Measurement,
} from './measure.js';

const PG_DELTA = '@supabase/pg-delta@1.0.0-alpha.34';
/** Above this many tables, each job runs once and pg-delta is left out: it would take most of an hour. */
const LARGE = 5000;

const GUARDS = `DROP VIEW IF EXISTS public.retired;
DO $$ BEGIN
  IF NOT EXISTS (SELECT 1 FROM pg_type WHERE typname = 'bench_mood') THEN
    CREATE TYPE public.bench_mood AS ENUM ('calm', 'busy');
  END IF;
END $$;
`;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    sizes: { type: 'string', default: '100,1000,10000' },
    runs: { type: 'string', default: '3' },
  },
});
const folder = scratchFolder();
execFileSync('npm', ['install', '--silent', '--no-audit', '--prefix', folder, PG_DELTA], {
  stdio: 'inherit',
});
// With it, every start of Node.js spends tens of milliseconds on certificates that no job uses.
delete process.env.NODE_EXTRA_CA_CERTS;
// pg_dump reads no server that is newer than itself.
const major = Number(
  /\) (\d+)/.exec(execFileSync(clientProgram('pg_dump'), ['--version'], { encoding: 'utf8' }))?.[1],
);
const server = await startServer({
  major,
  settings: ['fsync=off', 'autovacuum=off', 'max_locks_per_transaction=1024'],
});

type Job = () => Promise<Measurement>;

/** The jobs take turns, so that a slow minute of the machine hits them all. */
async function medians(
  jobs: Record<string, Job>,
  runs: number,
): Promise<Record<string, { seconds: number; peakMiB: number }>> {
  const results = Object.keys(jobs).map((): Measurement[] => []);
  for (let run = 0; run < runs; run++)
    for (const [at, job] of Object.values(jobs).entries()) results[at]?.push(await job());
  const middle = (at: number, field: 'seconds' | 'peakMiB'): number =>
    median((results[at] ?? []).map((result) => result[field]));
  return Object.fromEntries(
    Object.keys(jobs).map((name, at) => [
      name,
      { seconds: middle(at, 'seconds'), peakMiB: middle(at, 'peakMiB') },
    ]),
  );
}

async function benchmark(name: string, sql: string, isLarge: boolean): Promise<void> {
  const place = fs.mkdtempSync(path.join(folder, 'schema-'));
  const [file, edited] = [path.join(place, 'schema.sql'), `${place}.edited.sql`];
  fs.writeFileSync(file, sql);
  const database = await Database.create(server);
  await measure([clientProgram('psql'), database.url, '-Xq', '-v', 'ON_ERROR_STOP=1', '-f', file]);
  // As on any server in use, the catalog has statistics.
  await database.run('VACUUM ANALYZE');
  const table =
    await database.value(`SELECT format('%I.%I', schemaname, tablename) FROM pg_tables, pg_class c
    WHERE c.oid = format('%I.%I', schemaname, tablename)::regclass AND NOT relispartition AND schemaname !~ '^(pg_|information)' ORDER BY c.oid DESC`);
  const ours = [
    ...database.flags,
    ...((await database.value(`SELECT count(*) > 2 FROM pg_namespace WHERE nspname !~ '^pg_'`))
      ? ['--all-schemas']
      : []),
  ];
  const plan = (schema: string, code: number): Promise<Measurement> =>
    measure([...CLI, 'plan', ...ours, '--file', schema, '--detailed-exitcode'], { codes: [code] });
  let edits = Date.now();
  /** The version before the edit has been planned, as it has when someone is at work on a file. */
  const afterEdit =
    (text: string): Job =>
    async () => {
      const edit = (): Promise<Measurement> => {
        fs.writeFileSync(
          edited,
          `${text}\nALTER TABLE ${table} ADD COLUMN edit_${edits++} text;\n`,
        );
        return plan(edited, 2);
      };
      if (text !== sql) await edit();
      return edit();
    };
  const dumped = execFileSync(clientProgram('pg_dump'), ['-s', database.url], {
    encoding: 'utf8',
    maxBuffer: Infinity,
  });

  // On their own: right after a plan, pg_dump is slower than it is otherwise.
  const dumps: Record<string, Job> = {
    'pg_dump -s': () => measure([clientProgram('pg_dump'), '-s', database.url]),
    dump: () => measure([...CLI, 'dump', ...ours]),
  };
  const jobs: Record<string, Job> = {
    ...(!isLarge && {
      'pg-delta': () =>
        measure(
          [
            path.join(folder, 'node_modules/.bin/pgdelta'),
            'schema',
            'apply',
            '--dir',
            place,
            '--target',
            database.url,
            '--dry-run',
          ],
          { codes: [0, 1, 2] },
        ),
    }),
    'plan, file never seen': () => {
      fs.rmSync(path.join(process.env.PGSCHEMA_CACHE_DIR as string, 'models'), {
        recursive: true,
        force: true,
      });
      return plan(file, 0);
    },
    'plan, file seen before': () => plan(file, 0),
    'plan, one table edited': afterEdit(sql),
    "plan, pg_dump's output edited": afterEdit(dumped),
    'plan, edited, with DROP and DO': afterEdit(GUARDS + sql),
  };
  const rival = jobs['pg-delta'];
  // A tool that gave up on the schema has no time to compare with.
  if (rival)
    jobs['pg-delta'] = () =>
      rival().then((result) => ({ ...result, seconds: result.code === 0 ? result.seconds : NaN }));
  const runs = isLarge ? 1 : Number(values.runs);
  const results = { ...(await medians(dumps, runs * 3)), ...(await medians(jobs, runs)) };
  const rows = Object.entries(results).map(([job, { seconds, peakMiB }]) => {
    const other =
      job === 'dump' ? 'pg_dump -s' : job.startsWith('plan') && rival ? 'pg-delta' : undefined;
    return [
      job,
      Number.isNaN(seconds) ? 'failed' : seconds.toFixed(2),
      Math.round(peakMiB),
      other ? `${(seconds / (results[other]?.seconds as number)).toFixed(2)} × ${other}` : '',
    ];
  });
  printTable([name, 'seconds', 'peak MiB', 'ratio'], rows);
  await database.drop();
}

console.log(`${MACHINE}, PostgreSQL ${major}`);
process.env.PGSCHEMA_CACHE_DIR = path.join(folder, 'cache');
fs.writeFileSync(path.join(folder, 'warm.sql'), '-- Sets up the embedded server.');
await measure([...CLI, 'validate', '--pg-version', String(major), path.join(folder, 'warm.sql')]);

const start = await medians(
  { node: () => measure([process.execPath, '-e', '0']), help: () => measure([...CLI, '--help']) },
  15,
);
printTable(
  ['start', 'seconds', 'ratio'],
  Object.entries(start).map(([job, { seconds }]) => [
    job === 'node' ? 'node -e 0' : '--help',
    seconds.toFixed(3),
    (seconds / (start.node?.seconds as number)).toFixed(2),
  ]),
);
for (const size of values.sizes.split(',').filter(Boolean).map(Number))
  await benchmark(`${size} tables`, generatedSchema(size), size > LARGE);
for (const file of positionals)
  await benchmark(
    path.basename(path.dirname(path.resolve(file))),
    fs.readFileSync(file, 'utf8'),
    false,
  );
await server.stop();
