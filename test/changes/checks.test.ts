import { expect, onTestFinished, test, vi } from 'vitest';
import { apply, dump } from '../../src/index.js';
import { comment } from '../../src/objects/comment.js';
import { CASES } from '../support/cases.js';
import {
  applyTo,
  createDatabase,
  failureOf,
  optionsFor,
  planFor,
  sqlOf,
} from '../support/index.js';

const [BEFORE, AFTER] = ['CREATE TABLE a ()', `CREATE TABLE a (); COMMENT ON TABLE a IS 'right'`];

function breakComments(sql) {
  const spy = vi.spyOn(comment, 'create').mockReturnValue([{ sql }]);
  onTestFinished(() => spy.mockRestore());
}

test('rehearsal names a step that fails', async () => {
  breakComments(`COMMENT ON TABLE b IS 'right'`);
  expect(await failureOf(planFor(await createDatabase(BEFORE), AFTER))).toMatchObject({
    code: 'rehearsal',
    details: [`COMMENT ON TABLE b IS 'right';`],
  });
});

test.for([`COMMENT ON TABLE a IS 'wrong'`, 'SELECT 1'])(
  'rehearsal and apply both see that %s does not arrive',
  async (sql) => {
    breakComments(sql);
    const database = await createDatabase(BEFORE);
    const details = [expect.stringContaining('comment on table a')];
    expect(await failureOf(planFor(database, AFTER))).toMatchObject({ code: 'rehearsal', details });
    const plan = await planFor(database, AFTER, { verify: false });
    expect(plan.verified).toBe(false);
    expect(await failureOf(apply(optionsFor(database, { plan })))).toMatchObject({
      code: 'verification',
      details,
    });
  },
);

test.for([
  ['renames_rebuild_nothing', []],
  ['renames_in_a_chain', ['ALTER TABLE prices ADD COLUMN planned integer;']],
])('in %s a rename rebuilds nothing', async ([chosen, others]) => {
  const { before, after } = CASES.find(({ name }) => name === chosen);
  expect(
    sqlOf(await planFor(await createDatabase(before), after)).filter(
      (sql) => !sql.includes(' RENAME '),
    ),
  ).toEqual(others);
});

test('a rename is never guessed, but is hinted at', async () => {
  const { notes, summary } = await planFor(
    await createDatabase('CREATE TABLE a (mail text)'),
    'CREATE TABLE a (email text)',
  );
  expect([notes, summary]).toEqual([
    [expect.stringContaining('-- pgschema:renamed-from mail')],
    { to_add: 0, to_change: 1, to_destroy: 1 },
  ]);
});

test.for([
  ['CREATE TABLE b ()', 'CREATE TABLE b (); -- pgschema:renamed-from a', 'both names exist'],
  [
    'CREATE VIEW b AS SELECT',
    'CREATE TABLE b (); -- pgschema:renamed-from a\nCREATE TABLE a ()',
    'both names exist',
  ],
  [
    'CREATE TABLE b ()',
    'CREATE TABLE b (); -- pgschema:renamed-from a\nCREATE TABLE a (); -- pgschema:renamed-from b',
    'swapped',
  ],
])('beside %j, the rename in %j is refused', async ([other, after, reason]) => {
  const error = await failureOf(
    planFor(await createDatabase(`CREATE TABLE a (); ${other}`), after),
  );
  expect(error).toMatchObject({
    code: 'refused',
    message: expect.stringContaining(reason),
    location: { line: 1 },
  });
});

test('an old name can be used again at once, and the directive can stay', async () => {
  const database = await createDatabase('CREATE TABLE a (id int); INSERT INTO a VALUES (1)');
  const after = 'CREATE TABLE b (id int); -- pgschema:renamed-from a\nCREATE TABLE a (other int)';
  await applyTo(database, after);
  expect([await database.value('SELECT id FROM b'), sqlOf(await planFor(database, after))]).toEqual(
    [1, []],
  );
});

test('a using directive that would miss the stored rows of its table is refused', async () => {
  const { before, after } = CASES.find(({ name }) => name === 'stored_rows_with_using');
  const error = await failureOf(
    planFor(await createDatabase(before), after.replace(/-- pgschema:using ROW.*/, '')),
  );
  expect(error).toMatchObject({ code: 'refused', details: ['history.was'] });
});

test('a retype rebuilds only what reads the column', async () => {
  const schema = (type) =>
    `CREATE TABLE a (id ${type}, b int); CREATE VIEW ids AS SELECT id FROM a; CREATE VIEW bs AS SELECT b FROM a; CREATE INDEX ON a (b)`;
  const { changes } = await planFor(await createDatabase(schema('int')), schema('bigint'));
  expect(changes).toEqual([
    {
      type: 'table',
      name: 'a',
      operation: 'alter',
      parts: [{ type: 'column', name: 'id', operation: 'alter', details: ['integer → bigint'] }],
    },
    { type: 'view', name: 'ids', operation: 'alter', details: ['rebuilt because of column a.id'] },
  ]);
});

test.for([
  ['a numeric(6,2)', 'a numeric(6,1)', ['data-loss', 'may-fail', 'table-rewrite', 'long-lock']],
  ['a timestamptz', 'a date', ['data-loss', 'table-rewrite', 'long-lock']],
  ['a int', 'a bigint', ['table-rewrite', 'long-lock']],
  ['a varchar(3)', 'a text', []],
  ['a int', 'b int DEFAULT 1 NOT NULL', ['data-loss', 'breaks-clients']],
  ['a int GENERATED ALWAYS AS IDENTITY', 'a int NOT NULL', ['data-loss']],
  ['a int UNIQUE', 'a int', ['index-drop']],
])('from (%s) to (%s) the hazards are %j', async ([from, to, hazards]) => {
  const { diffs } = await planFor(
    await createDatabase(`CREATE TABLE t (${from})`),
    `CREATE TABLE t (${to})`,
  );
  expect(diffs.flatMap((step) => step.hazards.map(({ type }) => type))).toEqual(hazards);
});

test('a sequence that has passed its new bounds is never wound back', async () => {
  const database = await createDatabase(`CREATE SEQUENCE s; SELECT setval('s', 50)`);
  await failureOf(applyTo(database, 'CREATE SEQUENCE s MAXVALUE 10', { preflight: false }));
  expect(await database.value(`SELECT nextval('s')`)).toBe('51');
});

test('the round trips of a dump do not grow with the schema', async () => {
  const trips = async (sql) => {
    let count = 0;
    await dump(
      optionsFor(await createDatabase(sql), {
        onEvent: ({ type }) => (count += Number(type === 'sql')),
      }),
    );
    return count;
  };
  expect(await trips(CASES.find(({ name }) => name === 'retype_under_views').after)).toBe(
    await trips('CREATE TABLE a ()'),
  );
});

test('a link that only one of two operators has counts for both', async () => {
  const { after } = CASES.find(({ name }) => name === 'operators_and_aggregates');
  const oneWay = await createDatabase(
    after,
    `UPDATE pg_operator SET oprnegate = 0 WHERE oprname = '!~~~'`,
  );
  expect(sqlOf(await planFor(oneWay, after))).toEqual([]);

  const [database, namedOnce] = [await createDatabase(), after.replace(', NEGATOR = ~~~', '')];
  await applyTo(database, namedOnce);
  expect(
    await database.column(
      `SELECT oprnegate::regoper::text FROM pg_operator WHERE oprname LIKE '%~~~' ORDER BY oprname`,
    ),
  ).toEqual(['~~~', '!~~~']);
  expect(sqlOf(await planFor(database, namedOnce))).toEqual([]);
});

test('changes that wait for one another are refused by name', async () => {
  const schema = (type) =>
    `CREATE TABLE t (n ${type}); CREATE VIEW v AS SELECT n FROM t; CREATE TABLE log (entry v);`;
  const failure = await failureOf(planFor(await createDatabase(schema('int')), schema('bigint')));
  expect(failure).toMatchObject({
    code: 'refused',
    details: expect.arrayContaining(['the old view v']),
  });
});

test('a check is the same as written and as restored from a dump', async () => {
  const forms = [
    `net IN ('10/8', '11/8')`,
    `net::inet = ANY (ARRAY['10/8'::cidr::inet, '11/8'::cidr::inet])`,
  ];
  const [written, restored] = forms.map((form) => `CREATE TABLE t (net cidr CHECK (${form}))`);
  expect(sqlOf(await planFor(await createDatabase(written), restored))).toEqual([]);
  expect(sqlOf(await planFor(await createDatabase(restored), written))).toEqual([]);
});
