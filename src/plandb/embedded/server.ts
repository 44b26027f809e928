// The embedded plan database: a throwaway PostgreSQL that we start from a cached data directory.
import { spawn, type ChildProcess, type ChildProcessByStdio } from 'node:child_process';
import { randomInt } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { PgSchemaError } from '../../common/errors.js';
import { connect, type ConnectionConfig, type Environment } from '../../connection/index.js';
import type { Observer } from '../../model/events.js';
import { IS_ROOT, othersCanEnter } from '../folders.js';
import type { Lease } from '../sandbox.js';
import type { PlanServer } from '../server.js';
import type { Installation } from './installation.js';
import { executable } from './programs.js';
import { supervisor, type SupervisorOptions } from './supervisor.js';
import { OWNER, SERVER_ENVIRONMENT, SERVER_USER_ID, templateFor, USES_TCP } from './template.js';

/** Nothing here has to last, and one session does all the work. */
const SETTINGS = `
  fsync=off synchronous_commit=off full_page_writes=off wal_level=minimal max_wal_senders=0
  wal_init_zero=off wal_recycle=off max_wal_size=256MB autovacuum=off track_counts=off jit=off
  max_connections=8 superuser_reserved_connections=0 max_worker_processes=0
  max_locks_per_transaction=4096 shared_buffers=128MB max_parallel_maintenance_workers=0
  maintenance_work_mem=1MB track_activities=off wal_buffers=2MB wal_writer_delay=10s
  bgwriter_lru_maxpages=0 log_min_error_statement=panic log_min_messages=log log_checkpoints=off
`
  .trim()
  .split(/\s+/);
const READY = 'ready to accept connections';
const LONGEST_START_MS = 60_000;
const ROOM_FOR_ANY_SCHEMA = 2 * 1024 ** 3;
/** A socket's whole path must fit in about a hundred bytes. */
const LONGEST_BASE = 60;

/** In memory where there is room. */
function scratchBase(): string {
  const room = fs.existsSync('/dev/shm') ? fs.statfsSync('/dev/shm') : undefined;
  const fitsInMemory = room && room.bavail * room.bsize > ROOM_FOR_ANY_SCHEMA;
  const bases = fitsInMemory ? ['/dev/shm', os.tmpdir()] : [os.tmpdir()];
  const isWritable = (base: string): boolean =>
    fs.existsSync(base) &&
    (USES_TCP || (base.length < LONGEST_BASE && (!IS_ROOT || othersCanEnter(base))));
  return bases.find(isWritable) ?? '/tmp';
}

function settingsFor(major: number, folder: string, port: number): string[] {
  const access = USES_TCP
    ? ['listen_addresses=127.0.0.1']
    : ['listen_addresses=', `unix_socket_directories=${folder}`, 'dynamic_shared_memory_type=mmap'];
  const settings = [...SETTINGS, ...access, `port=${port}`];
  // Each slot for a worker adds to the lock table, which is cleared at every start.
  if (major >= 18) settings.push('io_method=sync', 'autovacuum_worker_slots=1');
  return settings;
}

/**
 * In a process group of its own, so that Ctrl-C and a kill of our group leave it alive to clean up.
 */
function spawnSupervisor(
  options: SupervisorOptions,
): ChildProcessByStdio<Writable, null, Readable> {
  const code = `(${supervisor.toString()})(require, JSON.parse(process.argv[1]))`;
  return spawn(process.execPath, ['-e', code, JSON.stringify(options)], {
    cwd: path.parse(options.folder).root,
    env: SERVER_ENVIRONMENT,
    stdio: ['pipe', 'ignore', 'pipe'],
    detached: true,
    windowsHide: true,
  });
}

/** Reads the server's log until it says that the server is ready. Throws if it ends before that. */
async function untilReady(
  stderr: Readable,
  ended: Promise<unknown>,
  template: string,
): Promise<void> {
  let log = '';
  const ready = new Promise<boolean>((resolve) => {
    stderr.on('data', (chunk: Buffer) => {
      log = (log + chunk.toString()).slice(-4000);
      if (log.includes(READY)) resolve(true);
    });
  });
  const timedOut = sleep(LONGEST_START_MS, false, { ref: false });
  if (await Promise.race([ready, ended.then(() => false), timedOut])) return;
  throw new PgSchemaError('plan-database', 'the embedded PostgreSQL did not start', {
    details: log.trim().split('\n').slice(-5),
    hint: `If its files are damaged, remove ${template}. Or use --plan-bindir or --plan-host.`,
  });
}

/**
 * A private PostgreSQL that lives as long as this process wants it, and never longer than this
 * process.
 */
export class EmbeddedServer implements PlanServer {
  readonly commits = true;
  #started?: Promise<ConnectionConfig>;
  #supervisor?: { process: ChildProcess; ended: Promise<unknown> };
  /** The two databases that `initdb` makes cost nothing, so they are used up first. */
  readonly #unused = ['postgres', 'template1'];
  #made = 0;

  constructor(
    private readonly installation: Installation,
    private readonly env: Environment,
    private readonly observer: Observer,
  ) {}

  get description(): string {
    const { major, bindir, reason } = this.installation;
    return `embedded PostgreSQL ${major}, from ${bindir}: ${reason}`;
  }

  get identity(): string {
    return this.installation.stamp + this.installation.extensionStamp;
  }

  async warmUp(): Promise<void> {
    (this.#started ??= this.#start()).catch(() => {});
    // By then the supervisor has been spawned, so it works while the caller keeps this thread busy.
    await setImmediate();
  }

  async #start(): Promise<ConnectionConfig> {
    const { bindir, major } = this.installation;
    const template = await templateFor(this.installation, this.env);
    const folder = fs.mkdtempSync(path.join(scratchBase(), 'pgschema-run-'));
    if (SERVER_USER_ID) fs.chownSync(folder, SERVER_USER_ID, SERVER_USER_ID);
    const port = USES_TCP ? randomInt(49152, 65535) : 5432;
    const child = spawnSupervisor({
      template: path.join(template, 'data'),
      folder,
      postgres: path.join(bindir, executable('postgres')),
      pgCtl: path.join(bindir, executable('pg_ctl')),
      settings: settingsFor(major, folder, port),
      id: SERVER_USER_ID,
    });
    child.stdin.on('error', () => {});
    const ended = new Promise((resolve) => child.on('close', resolve).on('error', resolve));
    this.#supervisor = { process: child, ended };
    await untilReady(child.stderr, ended, template);
    const password = USES_TCP
      ? fs.readFileSync(path.join(template, 'password'), 'utf8')
      : undefined;
    return {
      host: USES_TCP ? '127.0.0.1' : folder,
      port,
      database: 'postgres',
      user: OWNER,
      password,
      sslmode: 'disable',
      applicationName: 'pgschema',
      connectTimeoutMs: 60_000,
      purpose: 'plan',
    };
  }

  async lease(): Promise<Lease> {
    const config = await (this.#started ??= this.#start());
    const database = this.#unused.shift() ?? (await this.#createDatabase(config));
    const session = await connect({ ...config, database }, this.observer);
    return { session, user: OWNER, mayCreateRoles: true, release: () => session.close() };
  }

  /** Only one lease is out at a time, so the one before can go. */
  async #createDatabase(config: ConnectionConfig): Promise<string> {
    const session = await connect(config, this.observer);
    try {
      if (this.#made > 0) await session.query(`DROP DATABASE copy_${this.#made} WITH (FORCE)`);
      this.#made++;
      const name = `copy_${this.#made}`;
      const strategy = this.installation.major >= 15 ? ' STRATEGY file_copy' : '';
      await session.query(`CREATE DATABASE ${name} TEMPLATE template0${strategy}`);
      return name;
    } finally {
      await session.close();
    }
  }

  async close(): Promise<void> {
    await this.#started?.catch(() => {});
    this.#supervisor?.process.stdin?.end();
    await this.#supervisor?.ended;
  }
}
