import { describe, expect, test } from 'vitest';
import { createDatabase, planFor } from '../support/index.js';

const DOMAIN = 'CREATE DOMAIN amount AS int';
const CHECKED = `${DOMAIN} CHECK (VALUE > 0)`;
const KEYED = `CREATE TABLE u (id int PRIMARY KEY); CREATE TABLE t (id int REFERENCES u, k int) PARTITION BY LIST (k)`;
const REWRITE = ['ACCESS EXCLUSIVE', 'long-lock', 'table-rewrite'];
const SCAN = ['ACCESS EXCLUSIVE', 'long-lock'];

/** Before, after, the step, and its lock and hazards. */
const CHANGES = {
  'a domain with a volatile default': [
    'CREATE DOMAIN token AS uuid DEFAULT gen_random_uuid(); CREATE TABLE t (n int)',
    'CREATE DOMAIN token AS uuid DEFAULT gen_random_uuid(); CREATE TABLE t (n int, added token)',
    /ADD COLUMN/,
    REWRITE,
  ],
  'a checked domain of another schema': [
    'CREATE SCHEMA common; CREATE DOMAIN common.positive AS int CHECK (VALUE > 0); CREATE TABLE t (n int)',
    'CREATE TABLE t (n int, added common.positive)',
    /ADD COLUMN/,
    REWRITE,
  ],
  'an index of a child that is built again': [
    'CREATE TABLE t (name text); CREATE TABLE child (UNIQUE (name)) INHERITS (t)',
    'CREATE TABLE t (name text COLLATE "POSIX"); CREATE TABLE child (UNIQUE (name)) INHERITS (t)',
    /TYPE text/,
    SCAN,
  ],
  'a partition whose new foreign key is validated': [
    `${KEYED}; CREATE TABLE t1 (id int, k int)`,
    `${KEYED}; CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1)`,
    /ATTACH/,
    SCAN,
  ],
  'a partition that leaves a table that others refer to': [
    `CREATE TABLE t (id int PRIMARY KEY) PARTITION BY LIST (id); CREATE TABLE r (id int REFERENCES t);
     CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1)`,
    `CREATE TABLE t (id int PRIMARY KEY) PARTITION BY LIST (id); CREATE TABLE r (id int REFERENCES t);
     CREATE TABLE t1 (id int PRIMARY KEY)`,
    /DETACH/,
    SCAN,
  ],
  'a partition that leaves a table that another schema refers to': [
    `CREATE TABLE t (id int PRIMARY KEY) PARTITION BY LIST (id); CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1);
     CREATE SCHEMA other; CREATE TABLE other.r (id int REFERENCES t)`,
    'CREATE TABLE t (id int PRIMARY KEY) PARTITION BY LIST (id); CREATE TABLE t1 (id int PRIMARY KEY)',
    /DETACH/,
    SCAN,
  ],
  'a check on a domain that a materialized view stores': [
    `${DOMAIN}; CREATE MATERIALIZED VIEW m AS SELECT 1::amount AS n`,
    `${CHECKED}; CREATE MATERIALIZED VIEW m AS SELECT 1::amount AS n`,
    /ALTER DOMAIN/,
    ['SHARE', 'long-lock'],
  ],
  'a check on a domain that a table of another schema stores': [
    `${DOMAIN}; CREATE SCHEMA other; CREATE TABLE other.t (n amount)`,
    CHECKED,
    /ALTER DOMAIN/,
    ['SHARE', 'long-lock'],
  ],
  'a change of the catalog alone': [
    'CREATE DOMAIN moment AS timestamptz DEFAULT now(); CREATE TABLE t (name varchar(10) UNIQUE)',
    'CREATE DOMAIN moment AS timestamptz DEFAULT now(); CREATE TABLE t (name text UNIQUE, at moment)',
    /ALTER TABLE/,
    ['ACCESS EXCLUSIVE'],
  ],
};

function shown({ lock, hazards }) {
  const types = hazards
    .map(({ type }) => type)
    .filter((type) => type === 'long-lock' || type === 'table-rewrite');
  return [lock, ...types.sort()];
}

describe.for(['embedded', 'external'])('with an %s plan database', (place) => {
  test.for(Object.entries(CHANGES))('%s', async ([, [before, after, pattern, expected]]) => {
    const database = await createDatabase(before);
    const more =
      place === 'external' ? { planConnection: (await createDatabase()).connection } : {};
    const steps = (await planFor(database, after, more)).diffs.filter(({ sql }) =>
      pattern.test(sql),
    );
    expect(steps.length).toBeGreaterThan(0);
    for (const step of steps) expect(shown(step), step.sql).toEqual(expected);
  });
});

test('a step that turns out to be slow goes before other locks are taken', async () => {
  const outside = 'CREATE SCHEMA common; CREATE DOMAIN common.positive AS int CHECK (VALUE > 0);';
  const database = await createDatabase(
    `${outside} CREATE TABLE a (n int); CREATE TABLE z (n int)`,
  );
  const { diffs } = await planFor(
    database,
    'CREATE TABLE a (n int, m int); CREATE TABLE z (n int, m common.positive)',
  );
  expect(diffs.map((step) => [step.path, ...shown(step)])).toEqual([
    ['public.z.m', ...REWRITE],
    ['public.a.m', 'ACCESS EXCLUSIVE'],
  ]);
});

test('a lock is seen among many steps that claim none', async () => {
  const outside = 'CREATE SCHEMA other; CREATE TABLE other.t (n amount);';
  const database = await createDatabase(`${DOMAIN}; ${outside}`);
  const tables = Array.from({ length: 40 }, (_, at) => `CREATE TABLE t${at} (n int);`).join('');
  const { diffs } = await planFor(database, `${CHECKED}; ${tables}`);
  expect(
    diffs.filter(({ lock }) => lock !== 'NONE').map((step) => [step.type, ...shown(step)]),
  ).toEqual([['domain.constraint', 'SHARE', 'long-lock']]);
});
