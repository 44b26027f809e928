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
  process.on('exit', () => {
    // Nearly all files are in the databases' folders, and this is several times quicker than
    // `rmSync`.
    const databases = fs.existsSync(`${data}/base`) ? fs.readdirSync(`${data}/base`) : [];
    try {
      for (const name of databases)
        for (const file of fs.readdirSync(`${data}/base/${name}`))
          fs.unlinkSync(`${data}/base/${name}/${file}`);
    } finally {
      fs.rmSync(options.folder, { recursive: true, force: true, maxRetries: 5 });
    }
  });

  // Copies the template. The list grows while it is gone through.
  const folders = [''];
  for (const folder of folders) {
    fs.mkdirSync(data + folder, { mode: 0o700 });
    for (const entry of fs.readdirSync(options.template + folder, { withFileTypes: true })) {
      if (entry.isDirectory()) folders.push(`${folder}/${entry.name}`);
      else
        fs.copyFileSync(
          `${options.template}${folder}/${entry.name}`,
          `${data}${folder}/${entry.name}`,
        );
    }
  }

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
}
