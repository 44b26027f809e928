import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { postgresBindir } from './programs.js';

const AS_SERVER_USER = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : {};

export async function freePort() {
  const probe = net.createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  return port;
}

/** Creating and dropping a database is much quicker in memory. Benchmarks stay on disk. */
function fitsInMemory() {
  const room = process.env.VITEST && fs.existsSync('/dev/shm') && fs.statfsSync('/dev/shm');
  return Boolean(room && room.bavail * room.bsize > 4 * 2 ** 30);
}

/** A folder that the server's user owns. */
export function serverFolder(inMemory = fitsInMemory()) {
  const folder = fs.mkdtempSync(`${inMemory ? '/dev/shm' : '/tmp'}/pgschema-test-`);
  if (AS_SERVER_USER.uid) fs.chownSync(folder, AS_SERVER_USER.uid, AS_SERVER_USER.gid);
  return folder;
}

/** Starts a program as the server's user, and waits until its log says `ready`. */
export async function startDaemon(program, args, ready, folder) {
  const child = spawn(program, args, {
    ...AS_SERVER_USER,
    cwd: folder,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const ended = once(child, 'exit');
  const kill = () => child.kill('SIGQUIT');
  process.on('exit', kill);
  let log = '';
  await new Promise((resolve, reject) => {
    child.stderr.on(
      'data',
      (chunk) => (log = (log + chunk).slice(-2000)).includes(ready) && resolve(),
    );
    ended.then(() => reject(new Error(`${program} ended: ${log}`)), reject);
  });
  return async () => {
    process.off('exit', kill);
    kill();
    await ended;
    fs.rmSync(folder, { recursive: true, force: true });
  };
}

/** A real server on loopback, with default settings but for these. `files` are written into its data folder. */
export async function startServer({
  major = 18,
  settings = ['fsync=off'],
  files = {},
  extensions = [],
  bindir: given,
  inMemory = fitsInMemory(),
} = {}) {
  const bindir = given ?? (await postgresBindir(major, extensions));
  const folder = serverFolder(inMemory);
  execFileSync(
    path.join(bindir, 'initdb'),
    ['-D', folder, '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--locale=C', '--no-sync'],
    { ...AS_SERVER_USER, cwd: folder },
  );
  for (const [name, text] of Object.entries(files)) {
    fs.writeFileSync(path.join(folder, name), text, { mode: 0o600 });
    if (AS_SERVER_USER.uid)
      fs.chownSync(path.join(folder, name), AS_SERVER_USER.uid, AS_SERVER_USER.gid);
  }
  const port = await freePort();
  const all = [
    'listen_addresses=127.0.0.1',
    `unix_socket_directories=${folder}`,
    `port=${port}`,
    ...settings,
  ];
  const stop = await startDaemon(
    path.join(bindir, 'postgres'),
    ['-D', folder, ...all.flatMap((setting) => ['-c', setting])],
    'ready to accept',
    folder,
  );
  return { host: '127.0.0.1', port, major, bindir, folder, stop };
}
