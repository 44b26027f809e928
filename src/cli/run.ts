// Runs a command: sets up the terminal and signals, prints its error, and exits.
import { setFlagsFromString } from 'node:v8';
import { PgSchemaError } from '../common/errors.js';
import type { Environment } from '../connection/config.js';
import { loadEnvironment } from '../connection/environment.js';
import type { GeneralFlags } from './flags.js';
import { formatError } from './problems.js';
import { Progress } from './progress.js';
import { Terminal } from './terminal.js';

export const EXIT = { done: 0, error: 1, changes: 2, hazard: 3 } as const;

export interface CommandContext {
  readonly terminal: Terminal;
  readonly progress: Progress;
  readonly signal: AbortSignal;
  readonly env: Environment;
}

export interface CommandModule {
  /** Gives the exit code. Each command declares the flags that commander has parsed for it. */
  run(flags: object, context: CommandContext): Promise<number>;
}

async function speedUp(): Promise<void> {
  // Without it, the driver loads all of `fetch` to find out whether it runs on Cloudflare.
  if (!('navigator' in globalThis))
    Object.assign(globalThis, { navigator: { userAgent: 'Node.js' } });
  // Once a flag is set, Node.js compiles its own modules afresh, so those that the driver needs
  // come first.
  await import('pg');
  // Most of our code is hot for a tenth of a second. With inlining, its optimised form arrives too
  // late.
  setFlagsFromString('--no-turbo-inlining');
}

/**
 * For commands that hold several models of a schema. The heap may otherwise grow fourfold between
 * collections, which costs a fifth more memory at 10,000 tables.
 */
export function limitHeapGrowth(): void {
  setFlagsFromString('--heap-growing-percent=70');
}

/**
 * Runs a command to its end and exits. The first Ctrl-C asks it to stop cleanly, and the second
 * does not ask.
 */
export async function runCommand(
  command: CommandModule,
  flags: GeneralFlags & { operands: readonly string[] },
): Promise<void> {
  await speedUp();
  const terminal = new Terminal(flags.color);
  const progress = new Progress(terminal, flags.debug === true);
  const stopping = new AbortController();
  let stoppedAt = 0;
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(name, () => {
      // npm passes on a signal that the terminal has sent us already.
      if (stopping.signal.aborted && performance.now() - stoppedAt > 500) process.exit(EXIT.error);
      stoppedAt ||= performance.now();
      stopping.abort();
    });
  }
  try {
    process.exitCode = await command.run(flags, {
      terminal,
      progress,
      signal: stopping.signal,
      env: await loadEnvironment(process.cwd()),
    });
  } catch (error) {
    progress.pause();
    terminal.log(formatError(error, terminal.messageStyle, flags.debug === true));
    process.exitCode =
      error instanceof PgSchemaError && error.code === 'hazard' ? EXIT.hazard : EXIT.error;
  }
  progress.pause();
  await terminal.flush();
  process.exit();
}
