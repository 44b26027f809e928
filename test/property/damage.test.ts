// A schema file with one slip in it is refused, or means what it means to psql. The files are model-written.
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PgSchemaError } from '../../src/index.js';
import { tempFolder } from '../support/index.js';
import { fileReader } from '../support/reading.js';

const DAMAGES = Number(process.env.PGSCHEMA_TEST_DAMAGES ?? 50);
const SEED = Number(process.env.PGSCHEMA_TEST_SEED ?? 1);

const START =
  'CREATE SCHEMA audit;\nCREATE TABLE author (id serial PRIMARY KEY, name text, owner text);';

/** Each can follow START, and is mostly about what is left out, followed or edited. */
const PASSAGES = String.raw`
SET client_min_messages = warning;

INSERT INTO author VALUES (1, 'O''Brien; (', lower('A')), (2, E'it\'s', $$a;b$$);

COPY author (id, name) FROM stdin;
3	it's; (
\.

CREATE TABLE tag (name text);
COPY tag FROM stdin;
new
\.

ALTER TABLE author ADD COLUMN born date;
ALTER TABLE author OWNER TO postgres;

ALTER TABLE author SET TABLESPACE pg_default, ADD died date, OWNER TO postgres;

BEGIN;
SET LOCAL search_path = audit, public;
CREATE TABLE log (id int);
COMMIT;

SELECT pg_catalog.set_config('search_path', 'audit', false);
CREATE TABLE trail (id int);
RESET ALL;

\set width 20
\echo making \\ CREATE TABLE note (body varchar(:width));

/* one /* nested */ comment */ -- and another
COMMENT ON TABLE author IS 'who -- wrote';

CREATE FUNCTION sign_of(n int) RETURNS int LANGUAGE sql BEGIN ATOMIC SELECT CASE WHEN n > 0 THEN 1 END; END;

DO $body$ BEGIN CREATE TYPE mood AS ENUM ('ok'); END $body$;

GRANT SELECT ON author TO PUBLIC;
GRANT USAGE ON LANGUAGE sql TO PUBLIC;

CREATE INDEX CONCURRENTLY "by name" ON author (name) TABLESPACE pg_default;
ANALYZE author;

SET datestyle = 'ISO, DMY';
CREATE TABLE era (since date DEFAULT '01/02/2003');
SELECT setval('author_id_seq', 5);
`
  .trim()
  .split('\n\n');

/** Quotes and comment marks count as tokens of their own, so that one of a pair can be lost. */
const TOKEN = /\$\w*\$|\w+|--|\/\*|\*\/|\\[\\.\w]\w*|\n|\S/g;
const SIGNS = [
  ';',
  "'",
  '"',
  '(',
  ')',
  '$$',
  '--',
  '/*',
  '*/',
  '\\',
  '\\\\',
  '\\.',
  ',',
  ':',
  '\n',
  '\r',
];
const WORDS = [
  'E',
  'BEGIN',
  'END',
  'ATOMIC',
  'CASE',
  'LOCAL',
  'CREATE',
  'SELECT',
  'SET',
  'OWNER',
  'TABLESPACE',
  'stdin',
];

const wholeOf = (passages) =>
  [START, ...passages.flatMap((text, n) => [text, `CREATE TABLE after_${n} (id int);`]), ''].join(
    '\n',
  );

const damagedFiles = fc
  .record({
    passages: fc.shuffledSubarray(PASSAGES, { minLength: 1, maxLength: 3 }),
    how: fc.constantFrom('delete', 'delete a sign', 'insert', 'cut'),
    place: fc.nat(9999),
    token: fc.constantFrom(...SIGNS, ...SIGNS, ...WORDS),
  })
  .map(({ passages, how, place, token }) => {
    const whole = wholeOf(passages);
    const tokens = [...whole.matchAll(TOKEN)].filter(
      ({ 0: text, index }) =>
        index >= START.length - 1 && (how !== 'delete a sign' || SIGNS.includes(text)),
    );
    const { 0: text, index } = tokens[place % tokens.length];
    if (how === 'cut') return whole.slice(0, index + (place % text.length));
    return (
      whole.slice(0, index) +
      (how === 'insert' ? `${token} ${text}` : '') +
      whole.slice(index + text.length)
    );
  });

const { read, compare } = fileReader();

test('the undamaged passages mean what they mean to psql', async () => {
  const file = path.join(tempFolder({ 's.sql': wholeOf(PASSAGES) }), 's.sql');
  expect(await compare(file, await read(file))).toEqual({ steps: [], errors: [] });
});

test(
  `${DAMAGES} damaged files are refused or mean what they mean to psql`,
  { timeout: 60_000 + DAMAGES * 2000 },
  async () => {
    const file = path.join(tempFolder(), 's.sql');
    const outcomes = { refused: 0, read: 0, misread: [] };
    for (const sql of fc.sample(fc.noBias(damagedFiles), { seed: SEED, numRuns: DAMAGES })) {
      fs.writeFileSync(file, sql);
      const desired = await read(file).catch((error) => {
        if (!(error instanceof PgSchemaError) || !error.location)
          throw new Error(`no place for:\n${sql}`, { cause: error });
      });
      // With a transaction that is never committed, any plan that drops is refused.
      const isRead = desired && !desired.omissions?.some((one) => /committed/.test(one.problem));
      const { steps = [], errors = [] } = isRead ? await compare(file, desired) : {};
      outcomes[isRead ? 'read' : 'refused']++;
      // Which tablespaces and roles there are is a matter of the server, not of the file.
      const lacksGlobal = errors.some((error) =>
        /(tablespace|role) ".*" does not exist/.test(error),
      );
      if (steps.length > 0 && !lacksGlobal) outcomes.misread.push({ sql, steps, errors });
    }
    expect(outcomes.misread).toEqual([]);
    expect(Math.min(outcomes.refused, outcomes.read)).toBeGreaterThan(DAMAGES / 20);
  },
);
