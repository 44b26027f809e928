// What a plan says about its changes, how `show` renders it, and what precedes apply's question.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { renderMarkdown } from '../../src/index.js';
import { createDatabase, planFor, ROOT, runCli, tempFolder } from '../support/index.js';

const routine = (lines) =>
  `CREATE FUNCTION f() RETURNS int LANGUAGE plpgsql AS $f$\nBEGIN\n${lines}\nEND $f$;`;
const CHEAP = 'CREATE VIEW cheap AS SELECT price FROM item;';
const BEFORE = `CREATE TYPE state AS ENUM ('a', 'b');
  CREATE TABLE item (id int, price int DEFAULT 0, "a  *b*" numeric(10,4), code text);
  ${CHEAP} CREATE VIEW few AS SELECT id FROM item WHERE id < 10; ${routine('RETURN 1;')}
  CREATE POLICY own ON item USING (id > 1); GRANT SELECT ON item TO PUBLIC;`;
const AFTER = `CREATE TYPE state AS ENUM ('a', 'b', 'c');
  CREATE TABLE item (id int, price bigint DEFAULT 1 NOT NULL, "a  *b*" numeric(10,2), code int)
    WITH (fillfactor = 70);
  ${CHEAP} CREATE VIEW few AS SELECT id FROM item WHERE id < 20; ${routine('-- ```\nRETURN 2;')}
  CREATE POLICY own ON item USING (id > 2); GRANT SELECT, INSERT ON item TO PUBLIC;`;

test('a plan says what changes, and show says the same from its file', async () => {
  const database = await createDatabase(BEFORE, `INSERT INTO item VALUES (1, 2, 3.1234, '4')`);
  const cwd = tempFolder({ 'schema.sql': AFTER });
  const read = (name) => fs.readFileSync(path.join(cwd, name), 'utf8');
  const outputs = ['--output-json=plan.json', '--output-markdown=plan.md', '--output-human=stdout'];
  const { stdout } = await runCli(['plan', ...database.flags, '--file=schema.sql', ...outputs], {
    cwd,
  });
  for (const line of [
    '~ price (column): integer → bigint; default 0 → 1; nullable → NOT NULL\n',
    `~ state: labels 'a', 'b' → 'a', 'b', 'c'\n`,
    '~ item: options none → fillfactor=70\n',
    '~ PUBLIC (privilege): SELECT → INSERT, SELECT\n',
    '~ cheap: rebuilt because of column item.price\n',
    '! data-loss public.item.a  *b*\n',
    '! may-fail public.item.code\n',
    '! table-rewrite public.item\n',
  ])
    expect(stdout).toContain(line);
  for (const text of [stdout, read('plan.md')]) {
    expect(text).toMatch(/- +WHERE \S*id < 10\n *\+ +WHERE \S*id < 20\n/);
    expect(text).toMatch(/- RETURN 1;\n *\+ -- ```\n *\+ RETURN 2;\n/);
    expect(text).toMatch(/- USING \(id > 1\)\n *\+ USING \(id > 2\)\n/);
  }
  expect(read('plan.md')).toContain('````diff\n  AS $');

  const [, copied] = /write: `(-- pgschema:from[^`]*)`$/m.exec(read('plan.md'));
  const accepted = AFTER.replace(
    '"a  *b*" numeric(10,2),',
    `\n"a  *b*" numeric(10,2), ${copied}\n`,
  );
  const hazards = (await planFor(database, accepted)).diffs.flatMap((step) => step.hazards);
  expect(hazards.map(({ type }) => type)).not.toContain('data-loss');

  const shown = await runCli(
    ['show', 'plan.json', '--output-human=stdout', '--output-markdown=shown.md', '--fail-on=any'],
    { cwd },
  );
  expect(shown).toMatchObject({ code: 3, stdout });
  expect(read('shown.md')).toBe(read('plan.md'));

  const saved = JSON.parse(read('plan.json'));
  expect(
    saved.groups.flatMap(({ steps }, at) => steps.map((step) => ({ ...step, group: at + 1 }))),
  ).toEqual(
    saved.diffs.map(({ sql, type, operation, path, group }) => ({
      sql,
      type,
      operation,
      path,
      group,
    })),
  );
  saved.groups[0].steps[0].sql = 'SELECT 1;';
  fs.writeFileSync(path.join(cwd, 'edited.json'), JSON.stringify(saved));
  const edited = await runCli(['apply', ...database.flags, '--plan=edited.json'], { cwd });
  expect(edited).toMatchObject({ code: 1, stderr: expect.stringContaining('were edited') });
});

test('show renders a plan of format 1.0.0, from stdin too', async () => {
  const input = fs.readFileSync(path.join(ROOT, 'test/released/files/one-group/plan.json'), 'utf8');
  const { code, stdout } = await runCli(['show', '-', '--detailed-exitcode'], { input });
  expect(code).toBe(2);
  for (const { sql } of JSON.parse(input).diffs) expect(stdout).toContain(sql);
});

test('a long line diff is cut, and leaves room for the next', async () => {
  const body = (word) => Array.from({ length: 3000 }, (_, n) => `-- ${word} é ${n}`).join('\n');
  const schema = (word, limit) =>
    `${routine(`${body(word)}\nRETURN 1;`)} CREATE VIEW v AS SELECT ${limit} AS n;`;
  const plan = await planFor(await createDatabase(schema('old', 1)), schema('new', 2));
  expect(renderMarkdown(plan)).toMatch(/lines not shown.*`view v`.*\+ +SELECT 2/s);
  for (const limit of [2000, 20_000, 64_000])
    expect(Buffer.byteLength(renderMarkdown(plan, limit))).toBeLessThanOrEqual(limit);
});

test('apply names its target, and asks nothing after drift or when all is done', async () => {
  const database = await createDatabase('CREATE TABLE a (id int)');
  const plan = await planFor(database, 'CREATE TABLE a (id int, b int);');
  const cwd = tempFolder({ 'plan.json': JSON.stringify(plan) });
  const apply = (input) => runCli(['apply', ...database.flags, '--plan=plan.json'], { cwd, input });

  await database.run('CREATE TABLE stray ()');
  const drifted = await apply('');
  expect(drifted).toMatchObject({ code: 1, stdout: '' });
  expect(drifted.stderr).toMatch(/fingerprint mismatch.*stray/s);

  await database.run('DROP TABLE stray');
  const { host, port } = database.connection;
  expect((await apply('yes\n')).stdout).toContain(
    `Target: database ${database.name} on ${host}:${port}, as role postgres\n` +
      'Do you want to apply these changes? (yes/no): ',
  );
  const again = await apply('');
  expect(again.code).toBe(0);
  expect(again.stdout).toMatch(/^\s*This plan was already applied[^?]*$/);
});
