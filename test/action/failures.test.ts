// The action when its job is cancelled, when GitHub fails, and beside a .env file.
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { json } from 'node:stream/consumers';
import { describe, expect, onTestFinished, test } from 'vitest';
import { GitHub } from '../../src/action/github.js';
import { connect, resolveConnection } from '../../src/connection/index.js';
import { serializePlan } from '../../src/index.js';
import {
  createDatabase,
  failureOf,
  planFor,
  ROOT,
  start,
  tempFolder,
  until,
} from '../support/index.js';

const BOT = { login: 'github-actions[bot]', type: 'Bot' };
const PERSON = { login: 'model-written', type: 'User' };
const MARKER = '<!-- pgschema:key -->\n';

/** The first `times` calls that match `route` get `status`. Their `effect` is none, now or late. */
async function failingGitHub(
  comments,
  user,
  { route, status, effect = 'none', times = 1, wait = '0' },
) {
  const calls = [];
  let late;
  const server = http.createServer(async (request, response) => {
    const { method, url } = request;
    const sent = ['POST', 'PATCH'].includes(method) ? await json(request) : undefined;
    const at = comments.findIndex(({ id }) => url.endsWith(`/comments/${id}`));
    const work = () => {
      if (url === '/user') return user === BOT ? [403, {}] : [200, user];
      if (method === 'GET') return [200, comments];
      if (method === 'PATCH') return [200, Object.assign(comments[at], sent)];
      if (method === 'DELETE') return [204, comments.splice(at, 1)];
      return [201, comments[comments.push({ id: comments.length + 1, user, ...sent }) - 1]];
    };
    calls.push(`${method} ${url}`);
    if (!route.test(calls.at(-1)) || times-- <= 0) {
      if (method === 'POST') late?.();
      const [code, body] = work();
      return response.writeHead(code).end(JSON.stringify(body));
    }
    if (effect === 'now') work();
    if (effect === 'late') late = work;
    if (status === 'reset') request.socket.destroy();
    else response.writeHead(status, { 'retry-after': wait }).end('<html>');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const github = new GitHub(`http://127.0.0.1:${server.address().port}`, 'acme/shop', 'token');
  return { calls, keep: () => github.keepComment(7, 'key', 'new') };
}

describe.for([BOT, PERSON])('with the token of a $type', (user) => {
  test.for([
    [{ route: /^POST/, status: 502 }, false],
    [{ route: /^POST/, status: 502, effect: 'now' }, false],
    [{ route: /^POST/, status: 504, effect: 'late' }, false],
    [{ route: /^POST/, status: 'reset', effect: 'now' }, false],
    [{ route: /^PATCH/, status: 503, times: 3 }, true],
    [{ route: /^PATCH/, status: 403 }, true],
    [{ route: /^GET \/user/, status: 502 }, true],
    [{ route: /^GET \/repos/, status: 429 }, true],
  ])('there is one comment after %o', async ([failure, hasOld]) => {
    const quoted = { id: 1, user: { login: 'other', type: 'User' }, body: `${MARKER}quoted` };
    const comments = [{ ...quoted }, ...(hasOld ? [{ id: 2, user, body: `${MARKER}old` }] : [])];
    await (await failingGitHub(comments, user, failure)).keep();
    expect(comments).toEqual([quoted, { id: 2, user, body: `${MARKER}new` }]);
  });
});

test.for([
  [{ status: 500 }, 5],
  [{ status: 429, wait: '3600' }, 1],
  [{ status: 422 }, 1],
])('it gives up on %o after %i tries', async ([failure, tries]) => {
  const { calls, keep } = await failingGitHub([], BOT, {
    route: /^POST/,
    times: Infinity,
    ...failure,
  });
  expect((await failureOf(keep())).message).toContain(String(failure.status));
  expect(calls.filter((call) => call.startsWith('POST'))).toHaveLength(tries);
});

/** Runs the last step of action.yml as a runner does. */
async function startApply(database, sql, files) {
  const step = [
    ...fs.readFileSync(path.join(ROOT, 'action.yml'), 'utf8').matchAll(/ run: (.*)/g),
  ].at(-1)[1];
  const cwd = tempFolder({
    'step.sh': step,
    'plan.json': serializePlan(await planFor(database, sql)),
    ...files,
  });
  const inputs = {
    INPUT_COMMAND: 'apply',
    INPUT_PLAN_FILE: 'plan.json',
    INPUT_DATABASE_URL: database.url,
  };
  return start('bash', ['-e', 'step.sh'], { cwd, env: { GITHUB_ACTION_PATH: ROOT, ...inputs } });
}

test('database-url beats a .env of the checkout', async () => {
  const [database, other] = [await createDatabase(), await createDatabase()];
  const files = { '.env': `PGDATABASE=${other.connection.db}\nPGSERVICE=dev` };
  expect((await (await startApply(database, 'CREATE TABLE t ()', files)).done).code).toBe(0);
  const hasTable = `SELECT to_regclass('t') IS NOT NULL`;
  expect([await database.value(hasTable), await other.value(hasTable)]).toEqual([true, false]);
});

test.for(['SIGINT', 'SIGTERM', 'SIGKILL'])('%s to the step stops the apply', async (signal) => {
  const database = await createDatabase('CREATE TABLE t (n int); INSERT INTO t VALUES (1)');
  const holder = await connect(
    resolveConnection({ url: database.url, applicationName: 'holder' }, {}),
  );
  onTestFinished(() => holder.close());
  await holder.query('BEGIN; TABLE t');
  const { child, done } = await startApply(database, 'CREATE TABLE t (n int, added int)');
  const sessions = `SELECT FROM pg_stat_activity WHERE application_name = 'pgschema' AND datname = current_database()`;
  await until(database, `SELECT EXISTS (${sessions} AND wait_event_type = 'Lock')`);
  child.kill(signal);
  // The output ends only when the command line has ended too.
  expect(await done).toMatchObject({
    code: signal === 'SIGKILL' ? null : 1,
    stdout: expect.stringMatching(/cancelled|interrupted/i),
  });
  await holder.query('COMMIT');
  await until(database, `SELECT NOT EXISTS (${sessions})`);
  expect(await database.value('SELECT to_json(t)::text FROM t')).toBe('{"n":1}');
});
