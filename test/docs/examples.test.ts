// Runs the examples of the README and the manual against the built tool.
// docs/development.md describes the convention.
import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Database } from '../support/database.js';
import { ROOT, runCli, server, start, tempFolder } from '../support/index.js';
import { startServer } from '../support/server.js';
import { anchorsOf, blocksOf, commandsOf, firstMissing, linksOf, PAGES, proseOf } from './page.js';

const PRELUDE = 'exec 2>&1; set -o pipefail; pgschema() { "$NODE" "$CLI" "$@"; }';

// Examples create roles, which other tests would see on the shared server.
let ownServer;
const databases = [];
beforeAll(async () => {
  ownServer = await startServer({ major: server.major });
});
afterAll(async () => {
  await Promise.all(databases.map((database) => database.client.end()));
  await ownServer.stop();
});

async function startExample(sql) {
  const folder = tempFolder();
  fs.mkdirSync(path.join(folder, 'node_modules'));
  fs.symlinkSync(ROOT, path.join(folder, 'node_modules/pgschema-ts'));
  databases.push(await Database.create(ownServer, sql));
  return { folder, database: databases.at(-1) };
}

function write(folder, { kind, file, text, place }) {
  const target = path.join(folder, file);
  fs.mkdirSync(path.dirname(target), { recursive: true });
  if (kind !== 'diff') return fs.writeFileSync(target, text);

  const without = (sign) =>
    text.replace(new RegExp(`^[${sign}].*\n`, 'gm'), '').replace(/^./gm, '');
  const parts = fs.readFileSync(target, 'utf8').split(without('+'));
  expect(parts, `${place} must fit one place of:\n${parts.join('')}`).toHaveLength(2);
  fs.writeFileSync(target, parts.join(without('-')));
}

async function run({ folder, database }, block) {
  const commands = commandsOf(block);
  for (const [at, { command, shown }] of commands.entries()) {
    if (command === 'echo $?') continue;
    const { code, stdout } = await start('bash', ['-c', `${PRELUDE}\n${command}`], {
      cwd: folder,
      input: 'yes\n',
      env: {
        NODE: process.execPath,
        CLI: path.join(ROOT, 'bin/pgschema.cjs'),
        DATABASE_URL: database.url,
        PRODUCTION_URL: database.url,
      },
    }).done;

    const next = commands[at + 1];
    const fails = shown.some((line) => line.startsWith('Error:'));
    const expected = next?.command === 'echo $?' ? Number(next.shown[0]) : Number(fails);
    const context = `${block.place}\n$ ${command}\n${stdout}\n`;
    expect.soft(firstMissing(shown, stdout), context).toBeUndefined();
    expect.soft(code, context).toBe(expected);
  }
}

const withExamples = PAGES.filter((page) => blocksOf(page).some(({ runs }) => runs));

test.for(withExamples)('the examples of %s', { timeout: 300_000 }, async (page) => {
  let example;
  for (const block of blocksOf(page)) {
    if (block.kind === 'example') {
      example = await startExample(block.text.trim());
    } else if (block.file || block.runs || block.kind === 'check') {
      expect(example, `${block.place} needs <!-- example --> above it, or not-run`).toBeDefined();
      if (block.file) write(example.folder, block);
      else if (block.runs) await run(example, block);
      else expect(await example.database.value(block.text), block.place).toBe(true);
    }
  }
});

test('each flag that the manual shows is one of its command', async () => {
  const flagsIn = (text) => text.match(/(?<![\w-])--[a-z][a-z-]*/g) ?? [];
  const known = new Map();
  const unknown = [];
  for (const page of PAGES) {
    const inBlocks = blocksOf(page)
      .flatMap(commandsOf)
      .map(({ command }) => command);
    const inProse = proseOf(page).match(/(?<=`)pgschema [^`]+(?=`)/g) ?? [];
    for (const line of [...inBlocks, ...inProse]) {
      const [, command, rest] = /\bpgschema ([a-z]+)([^|#]*)/.exec(line) ?? [];
      if (!command) continue;
      if (!known.has(command)) {
        const { stdout } = await runCli([command, '--help']);
        expect(stdout, `${page}: ${line}`).toContain(`pgschema ${command}`);
        known.set(command, flagsIn(stdout));
      }
      for (const flag of flagsIn(rest))
        if (!known.get(command).includes(flag)) unknown.push(`${page}: ${command} ${flag}`);
    }
  }
  expect(known.size).toBeGreaterThan(0);
  expect(unknown).toEqual([]);
});

test('each link leads to a file and a heading', () => {
  const broken = PAGES.flatMap((page) =>
    linksOf(page)
      .filter((link) => {
        const [file, anchor] = link.split('#');
        const target = file ? path.join(path.dirname(page), file) : page;
        if (!fs.existsSync(path.join(ROOT, target))) return true;
        return anchor !== undefined && !anchorsOf(target).includes(anchor);
      })
      .map((link) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

test('the README has a link to each page', () => {
  expect(['README.md', ...linksOf('README.md')]).toEqual(expect.arrayContaining(PAGES));
});

test('output that differs from an example is noticed', () => {
  expect(firstMissing(['a (1)', '…', 'took …s'], 'a (1)\nb\ntook 2s')).toBeUndefined();
  expect(firstMissing(['b', 'a'], 'a\nb')).toBe('a');
  expect(firstMissing(['a'], 'a, and more')).toBe('a');
});
