// The process that runs the embedded server, and cleans up after it even if we are killed.
export interface SupervisorOptions {
  readonly template: string;
  /** Private, and removed at the end. It holds the data and the socket. */
  readonly folder: string;
  readonly postgres: string;
  readonly pgCtl: string;
  readonly settings: readonly string[];
  /** The user to become. */
  readonly id?: number;
}

/**
 * Runs in a process of its own, from its source text, so it can use nothing from outside itself. It
 * starts the server, and when its standard input ends, which it does however its parent dies, it
 * stops the server and removes its files.
 */
export function supervisor(load: NodeJS.Require, options: SupervisorOptions): void {
  const fs: typeof import('node:fs') = load('node:fs');
  const { spawn, spawnSync }: typeof import('node:child_process') = load('node:child_process');
  const data = `${options.folder}/data`;
  if (options.id !== undefined) {
    process.setgroups?.([]);
    process.setgid?.(options.id);
    process.setuid?.(options.id);
  }
  // In every version, initdb makes them in this order.
  const [template1, template0, postgres] = fs
    .readdirSync(`${options.template}/base`)
    .filter((name) => Number(name) > 0)
    .sort((a, b) => Number(a) - Number(b))
    .map((oid) => `/base/${oid}`);
  process.on('exit', () => {
    // Nearly all files are in the databases' folders, and this is several times quicker than
    // `rmSync`.
    const base = `${data}/base`;
    const entries = fs.existsSync(base) ? fs.readdirSync(base, { withFileTypes: true }) : [];
    try {
      for (const { name } of entries.filter((entry) => entry.isDirectory()))
        for (const file of fs.readdirSync(`${base}/${name}`))
          fs.unlinkSync(`${base}/${name}/${file}`);
    } finally {
      fs.rmSync(options.folder, { recursive: true, force: true, maxRetries: 5 });
    }
  });

  const copy = (top: string): void => {
    // The list grows while it is gone through.
    const folders = [top];
    for (const folder of folders) {
      fs.mkdirSync(data + folder, { mode: 0o700 });
      if (folder === '/base') continue;
      for (const entry of fs.readdirSync(options.template + folder, { withFileTypes: true })) {
        const name = `${folder}/${entry.name}`;
        if (entry.isDirectory()) folders.push(name);
        else fs.copyFileSync(options.template + name, data + name);
      }
    }
  };
  copy('');
  // Nobody can connect to template0, so its files are only ever read.
  fs.symlinkSync(options.template + template0, data + template0, 'junction');

  const server = spawn(
    options.postgres,
    ['-D', data, ...options.settings.flatMap((setting) => ['-c', setting])],
    {
      cwd: options.folder,
      stdio: ['ignore', 'ignore', 'pipe'],
    },
  );
  server.stderr.on('data', (chunk: Buffer) => fs.write(2, chunk, () => {}));
  server.on('exit', () => process.stdin.destroy());
  const stop = (): unknown =>
    process.platform === 'win32'
      ? spawnSync(options.pgCtl, ['stop', '-D', data, '-m', 'immediate'])
      : server.kill('SIGQUIT');
  process.stdin.on('end', stop).on('error', stop).resume();
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP'] as const) process.on(signal, stop);

  // The server starts meanwhile. Its log, which says that it is ready, is passed on afterwards.
  try {
    for (const database of [postgres, template1]) if (database) copy(database);
  } catch (error) {
    stop();
    throw error;
  }
}
