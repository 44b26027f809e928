// What users have stored with release 1.0.0 must keep working. That release wrote each `plan.json`
// and `dump.sql` in `files`, from the model-written schemas beside them. Never make them again.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { apply, parsePlan } from '../../src/index.js';
import { createDatabase, optionsFor, planFor, server, sqlOf } from '../support/index.js';

const pathOf = (name, file) => path.join(import.meta.dirname, 'files', name, file);
const read = (name, file) => fs.readFileSync(pathOf(name, file), 'utf8');
const ignoreOf = (name) =>
  fs.existsSync(pathOf(name, 'ignore.toml')) ? { ignoreFile: pathOf(name, 'ignore.toml') } : {};

const PLANS = [
  ['one-group', 'SELECT title || copies FROM book ORDER BY id', ['Emma1', 'Ulysses1']],
  ['several-groups', 'SELECT days FROM loan ORDER BY id', [7, 14]],
  ['backfill', 'SELECT login FROM member ORDER BY id', ['ada', 'cy']],
  ['using', 'SELECT amount FROM fine ORDER BY id', ['2.50', '0.75']],
  [
    'rename',
    `SELECT days || viewowner FROM reservation, pg_views WHERE viewname = 'queue'`,
    ['30writer'],
  ],
  [
    'owned-view',
    `SELECT concat_ws(' ', n, who, viewowner) FROM seen_by, pg_views WHERE viewname = 'busy'`,
    ['3 writer writer'],
  ],
  [
    'table-copy',
    `SELECT id || ' ' || 'local_by_gate'::regclass FROM scan_any ORDER BY id`,
    ['1 local_by_gate', '2 local_by_gate'],
  ],
  [
    'row-move',
    `SELECT tableoid::regclass || ' ' || id FROM scan ORDER BY id`,
    ['scan_early 1', 'scan_rest 200'],
  ],
];

// A plan is for the major version that it was made on.
test.skipIf(server.major !== 18).for(PLANS)(
  'the plan %s applies, and resumes after each group',
  async ([name, query, rows]) => {
    const plan = parsePlan(read(name, 'plan.json'));
    expect(plan.version).toBe('1.0.0');
    for (let done = 0; done < plan.diffs.at(-1).group; done++) {
      const database = await createDatabase(read(name, 'before.sql'));
      for (const { sql } of plan.diffs.filter(({ group }) => group <= done))
        await database.run(sql);
      const { outcome } = await apply(optionsFor(database, { plan }));
      expect(outcome).toBe(done === 0 ? 'applied' : 'resumed');
      expect(await database.column(query)).toEqual(rows);
      expect((await apply(optionsFor(database, { plan }))).outcome).toBe('already-applied');
      if (done === 0)
        expect(sqlOf(await planFor(database, read(name, 'schema.sql'), ignoreOf(name)))).toEqual(
          [],
        );
    }
  },
);

test('a dump and an ignore file still describe their database', async () => {
  const database = await createDatabase(read('dump', 'before.sql'));
  expect(sqlOf(await planFor(database, read('dump', 'dump.sql'), ignoreOf('dump')))).toEqual([]);
  expect(sqlOf(await planFor(database, read('dump', 'dump.sql')))).toEqual([
    'DROP TABLE tmp_import;',
  ]);
});
