import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { createDatabase, ROOT, start, tempFolder } from '../support/index.js';

const BOT = { login: 'github-actions[bot]', type: 'Bot' };

/** The three calls on comments, as GitHub's REST documentation gives them. `refusals` answer the first writes. */
async function mockGitHub(comments, refusals = []) {
  const server = http.createServer(async (request, response) => {
    const answer = (status, body, headers) =>
      response.writeHead(status, headers).end(JSON.stringify(body));
    const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1');
    const route = `${request.method} ${pathname}`;
    if (request.headers.authorization !== 'Bearer token') return answer(401, {});
    if (route === 'GET /user')
      return answer(403, { message: 'Resource not accessible by integration' });
    if (route === 'GET /repos/acme/shop/issues/7/comments') {
      const [size, page] = [
        Math.min(searchParams.get('per_page') ?? 30, 100),
        Number(searchParams.get('page') ?? 1),
      ];
      return answer(
        200,
        comments.slice((page - 1) * size, page * size),
        page * size < comments.length ? { link: `<${pathname}?page=${page + 1}>; rel="next"` } : {},
      );
    }
    if (refusals.length > 0) return answer(...refusals.shift());
    const { body } = await json(request);
    if (route === 'POST /repos/acme/shop/issues/7/comments')
      return answer(201, comments[comments.push({ id: comments.length, body, user: BOT }) - 1]);
    const comment = comments.find(
      ({ id }) => route === `PATCH /repos/acme/shop/issues/comments/${id}`,
    );
    return comment ? answer(200, Object.assign(comment, { body })) : answer(404, {});
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${server.address().port}`;
}

async function runAction(api, database, files, inputs = {}) {
  const cwd = tempFolder({
    ...files,
    'event.json': '{"pull_request":{"number":7}}',
    output: '',
    summary: '',
  });
  const given = {
    COMMAND: 'plan',
    FILE: 'schema.sql',
    PLAN_FILE: 'plan.json',
    COMMENT: 'true',
    COMMENT_KEY: 'default',
    GITHUB_TOKEN: 'token',
    DATABASE_URL: database.url,
    ...inputs,
  };
  const runner = {
    GITHUB_API_URL: api,
    GITHUB_REPOSITORY: 'acme/shop',
    GITHUB_EVENT_PATH: 'event.json',
    GITHUB_OUTPUT: 'output',
    GITHUB_STEP_SUMMARY: 'summary',
  };
  const env = {
    ...runner,
    ...Object.fromEntries(Object.entries(given).map(([name, value]) => [`INPUT_${name}`, value])),
  };
  const result = await start(process.execPath, [path.join(ROOT, 'dist/action.js')], { cwd, env })
    .done;
  const read = (name) => fs.readFileSync(path.join(cwd, name), 'utf8');
  const outputs = Object.fromEntries(
    [...read('output').matchAll(/^(.+)<<(.+)\n(.*)\n\2$/gm)].map(([, name, , value]) => [
      name,
      value,
    ]),
  );
  return { ...result, cwd, outputs, summary: read('summary') };
}

test('keeps one comment, beyond the first page, and applies the saved plan', async () => {
  const database = await createDatabase('CREATE TABLE old (id int)');
  const comments = Array.from({ length: 130 }, (_, id) => ({
    id,
    body: '<!-- pgschema:default -->\nquoted',
    user: { login: 'someone', type: 'User' },
  }));
  const api = await mockGitHub(comments);
  await runAction(api, database, { 'schema.sql': 'CREATE TABLE first (id int);' });
  const { code, outputs, summary } = await runAction(api, database, {
    'schema.sql': 'CREATE TABLE second (id int);',
  });
  expect(code).toBe(0);
  expect(outputs).toMatchObject({
    'has-changes': 'true',
    'to-add': '1',
    'to-change': '0',
    'to-destroy': '1',
    hazards: 'breaks-clients,data-loss',
  });
  expect(comments.filter(({ body }) => !body.endsWith('quoted'))).toEqual([
    { id: 130, user: BOT, body: `<!-- pgschema:default -->\n${summary}` },
  ]);
  expect(summary).toContain('second');

  expect(
    (await runAction(api, database, {}, { COMMAND: 'apply', PLAN_FILE: outputs['plan-file'] }))
      .code,
  ).toBe(0);
  expect(
    await database.column(`SELECT tablename FROM pg_tables WHERE schemaname = 'public'`),
  ).toEqual(['second']);
});

test("a fork's read-only token costs only the comment", async () => {
  const api = await mockGitHub([], [[403, { message: 'Resource not accessible by integration' }]]);
  const { code, stdout, summary } = await runAction(api, await createDatabase(), {
    'schema.sql': 'CREATE TABLE a ();',
  });
  expect([code, summary.includes('1 to add')]).toEqual([0, true]);
  expect(stdout).toMatch(/^::warning::.*read-only/m);
});

test('waits out both kinds of rate limit', async () => {
  const comments = [];
  const api = await mockGitHub(comments, [
    [429, {}, { 'retry-after': '0' }],
    [403, {}, { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': '1' }],
  ]);
  await runAction(api, await createDatabase(), { 'schema.sql': 'CREATE TABLE a ();' });
  expect(comments).toHaveLength(1);
});

test('a hazard or an error fails the step, and the comment says so', async () => {
  const [comments, database] = [[], await createDatabase('CREATE TABLE a ()')];
  const api = await mockGitHub(comments);
  expect(
    (await runAction(api, database, { 'schema.sql': '-- none' }, { FAIL_ON: 'data-loss' })).code,
  ).toBe(3);
  expect(comments[0].body).toContain('forbids');
  expect((await runAction(api, database, { 'schema.sql': 'CREATE TABEL a ();' })).code).toBe(1);
  expect(comments.map(({ body }) => body)).toEqual([expect.stringContaining('could not be made')]);
});

test('inputs stay text', async () => {
  const file = '$(touch made); `touch made`.sql';
  const { code, cwd } = await runAction(
    await mockGitHub([]),
    await createDatabase(),
    { [file]: 'CREATE TABLE a ();' },
    { FILE: file },
  );
  expect([code, fs.existsSync(path.join(cwd, 'made'))]).toEqual([0, false]);
  expect(fs.readFileSync(path.join(ROOT, 'action.yml'), 'utf8')).not.toMatch(/run:.*\$\{\{/);
});
