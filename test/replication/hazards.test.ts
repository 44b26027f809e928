import { expect, test } from 'vitest';
import { groupsOf } from '../../src/model/plan-step.js';
import { createDatabase, failureOf, planFor, server } from '../support/index.js';

const T = 'CREATE TABLE t (id int PRIMARY KEY, n int);';
const LISTED = 'CREATE PUBLICATION feed FOR TABLE t;';
const ALL = 'CREATE PUBLICATION feed FOR ALL TABLES;';
const VIA_ROOT = 'CREATE PUBLICATION feed FOR TABLE t WITH (publish_via_partition_root);';
const PARENT = 'CREATE TABLE t (id int PRIMARY KEY) PARTITION BY LIST (id);';
const LEAF = 'CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1);';
const REST = 'CREATE TABLE rest PARTITION OF t DEFAULT;';
const renamed = (from) => `-- pgschema:renamed-from ${from}\n`;

async function warningsOf(database, after) {
  const hazards = (await planFor(database, after)).diffs.flatMap((step) => step.hazards);
  return hazards.filter(({ type }) => type === 'replication').map(({ message }) => message);
}

/** Before, after, how each hazard starts, and the first version that can do it. */
const PUBLISHED = {
  'a new table': [
    T + ALL,
    `${T} CREATE TABLE u (id int PRIMARY KEY)`,
    ['u starts to be published'],
  ],
  'a new table with no key': [
    ALL,
    'CREATE TABLE u ()',
    ['u starts to be published', 'u is left without'],
  ],
  'a new table of a published schema': [
    'CREATE PUBLICATION feed FOR TABLES IN SCHEMA public',
    T,
    ['t starts'],
    15,
  ],
  'a new unlogged table': [ALL, 'CREATE UNLOGGED TABLE u ()', []],
  'a new table that is not listed': [T + LISTED, `${T} CREATE TABLE u ()`, []],
  'a new index': [T + ALL, `${T} CREATE INDEX ON t (n)`, []],
  'a dropped table': [T + LISTED, '-- nothing', ['t is dropped']],
  'a table that becomes unlogged': [
    T + ALL,
    T.replace('TABLE', 'UNLOGGED TABLE'),
    ['t is no longer published'],
  ],
  'a copied table': [
    T + ALL,
    `${T.replace(';', ' PARTITION BY LIST (id);')} ${REST}`,
    ['t is copied', 'rest starts'],
  ],
  'a new column': [T + LISTED, T.replace('n int', 'n int, m int'), ['t.m is added']],
  'a new column beside a column list': [
    T + LISTED.replace(';', ' (id, n)'),
    T.replace('n int', 'n int, m int'),
    [],
    15,
  ],
  'a new column of many partitions': [
    PARENT + LEAF + REST + LISTED,
    PARENT.replace('KEY', 'KEY, m int') + LEAF + REST,
    ['t.m is added'],
  ],
  'a dropped column': [T + LISTED, T.replace(', n int', ''), ['t.n is no longer sent']],
  'a retyped column': [T + LISTED, T.replace('n int', 'n bigint'), ['t.n changes type']],
  'a renamed table': [
    T + LISTED,
    renamed('t') + T.replace(' t ', ' u '),
    ['The table t is renamed'],
  ],
  'a renamed and retyped column': [
    T + LISTED,
    T.replace('n int', `\n${renamed('n')}m bigint`),
    ['The column t.n is renamed', 't.m changes type'],
  ],
  'a new label': [
    `CREATE TYPE e AS ENUM ('a'); ${T.replace('n int', 'n e')} ${LISTED}`,
    `CREATE TYPE e AS ENUM ('a', 'b'); ${T.replace('n int', 'n e')}`,
    ['The type e changes'],
  ],
  'a new partition': [PARENT + LISTED, PARENT + LEAF, ['t1 starts to be published']],
  'a new partition sent via its root': [PARENT + VIA_ROOT, PARENT + LEAF, []],
  'a detached partition': [
    PARENT + LEAF + VIA_ROOT,
    `${PARENT} CREATE TABLE t1 (id int PRIMARY KEY)`,
    ['t1 is detached'],
  ],
  'rows that move': [PARENT + REST + VIA_ROOT, PARENT + REST + LEAF, ['Rows of t move']],
  'a dropped key': [T + LISTED, T.replace('PRIMARY KEY', 'NOT NULL'), ['t is left without']],
  'a key that becomes deferrable': [
    T + LISTED,
    T.replace('KEY', 'KEY DEFERRABLE'),
    ['t is left without'],
  ],
  'a dropped key where only inserts are sent': [
    T + LISTED.replace(';', ` WITH (publish = 'insert')`),
    T.replace('PRIMARY KEY', 'NOT NULL'),
    [],
  ],
  'a full identity under a column list': [
    T + LISTED.replace(';', ' (id)'),
    `${T} ALTER TABLE t REPLICA IDENTITY FULL`,
    ['t is left without'],
    15,
  ],
};

test.for(Object.entries(PUBLISHED))(
  'on a publisher: %s',
  async ([, [before, after, starts, since = 0]], { skip }) => {
    skip(server.major < since);
    const warnings = await warningsOf(await createDatabase(before), after);
    expect(warnings.toSorted()).toEqual(
      starts.toSorted().map((start) => expect.stringMatching(`^${start}.*publication feed`)),
    );
  },
);

test('a listed table cannot become unlogged', async () => {
  const error = await failureOf(
    planFor(await createDatabase(T + LISTED), T.replace('TABLE', 'UNLOGGED TABLE')),
  );
  expect(error.message).toBe('t cannot become unlogged while it is in the publication feed');
});

test('rows do not move out of a published partition that has no identity', async () => {
  const parent = PARENT.replace(' PRIMARY KEY', '');
  const error = await failureOf(
    planFor(await createDatabase(parent + REST + LISTED), parent + REST + LEAF),
  );
  expect(error.details).toEqual(['rest has no replica identity that suits the publication feed']);
});

const COLUMNS = 'CREATE TABLE t (id int NOT NULL, code int NOT NULL, n int);';
const IDENTITIES = {
  key: 'ALTER TABLE t ADD PRIMARY KEY (id);',
  'another key': 'ALTER TABLE t ADD CONSTRAINT by_code PRIMARY KEY (code);',
  full: 'ALTER TABLE t REPLICA IDENTITY FULL;',
  index: 'CREATE UNIQUE INDEX i ON t (code); ALTER TABLE t REPLICA IDENTITY USING INDEX i;',
  'a wider index':
    'CREATE UNIQUE INDEX i ON t (code, id); ALTER TABLE t REPLICA IDENTITY USING INDEX i;',
};
const PAIRS = Object.keys(IDENTITIES).flatMap((from) =>
  Object.keys(IDENTITIES).flatMap((to) => (from === to ? [] : [[from, to]])),
);

test.for(PAIRS)(
  'a published table can be updated after every group from %s to %s',
  async ([from, to]) => {
    const database = await createDatabase(
      COLUMNS + IDENTITIES[from] + LISTED,
      'INSERT INTO t VALUES (1, 1, 0)',
    );
    const { diffs } = await planFor(database, COLUMNS + IDENTITIES[to]);
    expect(JSON.stringify(diffs)).not.toContain('left without');
    const groups = groupsOf(diffs);
    for (const group of groups) {
      await database.run(group.map(({ sql }) => sql).join('\n'));
      await database.run('UPDATE t SET n = n + 1');
    }
    expect(await database.value('SELECT n FROM t')).toBe(groups.length);
  },
);
