// Which programs run the plan database. Only failing installs use a script in place of micromamba.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { expect, test } from 'vitest';
import { doctor } from '../../src/index.js';
import { findInstallation } from '../../src/plandb/embedded/installation.js';
import { installedPrograms } from '../../src/plandb/embedded/installed.js';
import { packagedBindir } from '../../src/plandb/embedded/package.js';
import { IS_ROOT, othersCanEnter } from '../../src/plandb/folders.js';
import {
  applyTo,
  createDatabase,
  env,
  optionsFor,
  ROOT,
  server,
  start,
  tempFolder,
} from '../support/index.js';
import { hasConda, postgresBindir } from '../support/programs.js';

const hasUsual = (major) => !installedPrograms(major, { ...env, PATH: '' }).next().done;

function openFolder() {
  const folder = tempFolder();
  fs.chmodSync(folder, 0o755);
  return folder;
}

/** An environment with an empty cache, where 18 is installed and lacks pgvector. */
async function withInstaller(script) {
  const folder = openFolder();
  const log = path.join(folder, 'calls');
  fs.writeFileSync(log, '');
  fs.writeFileSync(
    path.join(folder, 'micromamba'),
    `#!/bin/sh\necho "$@" >> ${log}\nPATH=/usr/bin:/bin\n${script}`,
    {
      mode: 0o755,
    },
  );
  const bindir = await packagedBindir(18, process.env);
  const cache = openFolder();
  return {
    bindir,
    cache,
    env: { ...env, PATH: [bindir, folder].join(path.delimiter), PGSCHEMA_CACHE_DIR: cache },
    calls: () => fs.readFileSync(log, 'utf8').split('\n').slice(0, -1),
  };
}

const needingVector = ({ env }, more) => ({ major: 18, extensions: ['vector'], env, ...more });
const hasVectorInstalled = [...installedPrograms(18, { ...env, PATH: '' })].some(({ extensions }) =>
  extensions.has('vector'),
);

test('an installed server is taken from the PATH, or from pg_config', async () => {
  const bindir = await packagedBindir(18, process.env);
  const folder = openFolder();
  fs.writeFileSync(path.join(folder, 'pg_config'), `#!/bin/sh\necho ${bindir}`, { mode: 0o755 });
  for (const PATH of [bindir, folder]) {
    const found = await findInstallation(
      { major: 18, extensions: ['citext', 'pg_cron'], env: { ...env, PATH } },
      {},
    );
    expect([found.bindir, found.reason]).toEqual([
      fs.realpathSync(bindir),
      'installed on this machine',
    ]);
  }
});

test.skipIf(!hasConda || hasVectorInstalled)(
  "conda-forge's build is next (needs micromamba, mamba or conda)",
  { timeout: 600_000 },
  async () => {
    const { reason, extensions } = await findInstallation(needingVector({ env }), {});
    expect([reason, extensions.has('vector')]).toEqual([
      expect.stringContaining("conda-forge's build with pgvector, because"),
      true,
    ]);
  },
);

test.skipIf(hasUsual(server.major))(
  'with nothing but Node, the npm build plans and applies',
  async () => {
    const database = await createDatabase();
    const more = { env: { ...env, PATH: '' } };
    await applyTo(database, 'CREATE EXTENSION citext; CREATE TABLE a (b citext)', more);
    expect(await database.run('TABLE a')).toEqual([]);
    const findings = await doctor(optionsFor(database, more));
    expect(findings.find(({ check }) => check === 'plan database').message).toMatch(
      /the npm build, because .* on the PATH/,
    );
  },
);

test.skipIf(hasVectorInstalled)(
  'an install that fails is reported once, and tried again only by doctor',
  async () => {
    const machine = await withInstaller('mkdir -p "$5/bin"; echo "no route to host" >&2; exit 1');
    const events = [];
    const find = (more) =>
      findInstallation(needingVector(machine, more), { onEvent: (event) => events.push(event) });
    const found = await Promise.all([find(), find()]);
    expect([...found, await find()].map(({ bindir }) => bindir)).toEqual(
      Array(3).fill(fs.realpathSync(machine.bindir)),
    );
    expect(machine.calls()).toEqual([
      expect.stringContaining('--override-channels --channel conda-forge postgresql=18 pgvector'),
    ]);
    expect(events.map(({ message }) => message)).toEqual([
      expect.stringContaining('Installing PostgreSQL 18 and pgvector'),
      expect.stringContaining('Waiting for another pgschema'),
      expect.stringContaining('no route to host'),
    ]);
    expect(fs.readdirSync(path.join(machine.cache, 'conda-forge-18-pgvector'))).toEqual(['failed']);
    await find({ retriesInstall: true });
    expect(machine.calls()).toHaveLength(2);
  },
);

test.skipIf(hasVectorInstalled)(
  'an install that was interrupted or killed is started again',
  async () => {
    const machine = await withInstaller('exec sleep 100');
    const folder = path.join(machine.cache, 'conda-forge-18-pgvector');
    const gone = start(process.execPath, ['--version']);
    await gone.done;
    fs.mkdirSync(path.join(folder, 'env-half', 'bin'), { recursive: true });
    fs.writeFileSync(path.join(folder, 'lock'), `${os.hostname()}\n${gone.child.pid}`);
    for (const attempt of [1, 2]) {
      const controller = new AbortController();
      const finding = findInstallation(needingVector(machine), { signal: controller.signal });
      await expect.poll(() => machine.calls().length, { timeout: 30_000 }).toBe(attempt);
      controller.abort();
      await expect(finding).rejects.toThrow('abort');
      expect(fs.readdirSync(folder)).toEqual([]);
    }
  },
);

test.skipIf(hasVectorInstalled)(
  "an extension of the target's is installed only if the schema uses it",
  async () => {
    const machine = await withInstaller('exit 1');
    const find = (used) =>
      findInstallation(
        {
          major: 18,
          extensions: [],
          env: machine.env,
          target: { names: ['vector'], usedOf: async () => used },
        },
        {},
      );
    await find([]);
    expect(machine.calls()).toHaveLength(0);
    await find(['vector']);
    expect(machine.calls()).toHaveLength(1);
  },
);

/** An installed 18 that runs the npm build, and has this text in its program and this version of pgvector. */
async function installedWith(text, vector) {
  const [real, folder] = [await packagedBindir(18, process.env), openFolder()];
  for (const name of ['bin', 'share/extension'])
    fs.mkdirSync(path.join(folder, name), { recursive: true });
  for (const name of ['postgres', 'initdb'])
    fs.writeFileSync(
      path.join(folder, 'bin', name),
      `#!/bin/sh\n# ${text}\nexec ${real}/${name} "$@"`,
      { mode: 0o755 },
    );
  for (const name of ['plpgsql', 'vector'])
    fs.writeFileSync(
      path.join(folder, 'share/extension', `${name}.control`),
      `default_version = '${vector}'`,
    );
  return path.join(folder, 'bin');
}

test("of two installed servers, one without ICU or with an older pgvector than the target's comes second", async () => {
  const [noIcu, old, good] = [
    await installedWith('ICU is not supported in this build', '0.10.0'),
    await installedWith('', '0.9.9'),
    await installedWith('', '0.10.0'),
  ];
  const target = { names: ['vector'], versions: new Map([['vector', '0.10.2']]) };
  const find = (...bindirs) =>
    findInstallation(
      needingVector({ env: { ...env, PATH: bindirs.join(path.delimiter) } }, { target }),
      {},
    );
  expect((await find(noIcu, old, good)).bindir).toBe(fs.realpathSync(good));
});

const mayChangeUser =
  IS_ROOT &&
  [ROOT, path.join(ROOT, 'node_modules'), path.dirname(process.execPath)].every(othersCanEnter);

test.skipIf(!mayChangeUser)(
  'it starts under a uid with no passwd entry and no HOME (needs root)',
  async () => {
    const [uid, cache] = [54321, openFolder()];
    fs.chownSync(cache, uid, uid);
    const { stdout, stderr } = spawnSync(
      process.execPath,
      [path.join(ROOT, 'bin/pgschema.cjs'), 'validate', '-'],
      {
        ...{ uid, gid: uid, cwd: cache, input: 'CREATE TABLE a ()', encoding: 'utf8' },
        env: {
          PGSCHEMA_CACHE_DIR: cache,
          PGSCHEMA_PLAN_BINDIR: await postgresBindir(server.major),
        },
      },
    );
    expect(stderr + stdout).toMatch(/^Valid on PostgreSQL/);
  },
);
