import { spawn, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { expect, inject, onTestFinished } from 'vitest';
import { apply, plan } from '../../src/index.js';
import { Database } from './database.js';
import { schemaOf } from './judge.js';

export { schemaOf };
export const server = inject('server');
export const ROOT = path.join(import.meta.dirname, '../..');
export const hasProgram = (name) => !spawnSync(name, ['--version']).error;

/**
 * The developer's own PGHOST and the like must not reach a test. Extra certificates would cost each
 * start of Node.js a tenth of a second.
 */
const NOT_PASSED_ON = /^(PG|DATABASE_URL|GITHUB_|NO_COLOR|NODE_EXTRA_CA_CERTS)/;
export const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !NOT_PASSED_ON.test(name)),
);

export async function createDatabase(...scripts) {
  const database = await Database.create(server, ...scripts);
  onTestFinished(() => database.drop());
  return database;
}

export function tempFolder(files = {}) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'pgschema-files-'));
  onTestFinished(() => fs.rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
  return folder;
}

export const optionsFor = (database, more = {}) => ({
  connection: database.connection,
  env,
  ...more,
});
export const planFor = async (database, sql, more) =>
  (await plan(optionsFor(database, { file: { sql }, ...more }))).plan;
export const applyTo = (database, sql, more) =>
  apply(optionsFor(database, { file: { sql }, ...more }));
export const sqlOf = ({ diffs }) => diffs.map(({ sql }) => sql);
export const failureOf = (promise) =>
  promise.then(
    () => expect.unreachable('it should have failed'),
    (error) => error,
  );

export function ignoring(toml) {
  return { ignoreFile: path.join(tempFolder({ ignore: toml }), 'ignore') };
}

/** The database must be just like one that was made from these scripts. */
export async function expectSchema(database, ...scripts) {
  expect(await schemaOf(database)).toEqual(await schemaOf(await createDatabase(...scripts)));
}

export function start(program, args, { input = '', cwd = tempFolder(), env: more } = {}) {
  const child = spawn(program, args, { cwd, env: { ...env, ...more } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (chunk) => (output[name] += chunk));
  child.stdin.on('error', () => {}).end(input);
  onTestFinished(() => void child.kill('SIGKILL'));
  return {
    child,
    output,
    done: new Promise((resolve) => child.on('close', (code) => resolve({ code, ...output }))),
  };
}

export const startCli = (args, options) =>
  start(process.execPath, [path.join(ROOT, 'bin/pgschema.cjs'), ...args], options);
export const runCli = (args, options) => startCli(args, options).done;
export const runPsql = (database, args, options) =>
  start('psql', [database.url, '-Xq', '-v', 'ON_ERROR_STOP=1', ...args], options).done;

/** Waits until the query gives true. */
export function until(database, sql) {
  return expect.poll(() => database.value(sql), { timeout: 60_000, interval: 20 }).toBe(true);
}
