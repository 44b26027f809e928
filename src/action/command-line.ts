// Runs the command line for the action, in a process that never outlives the step.
import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';

/** A runner that cancels a job signals only the process that it started. */
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export interface Outcome {
  readonly status: number;
  readonly wasCancelled: boolean;
}

export async function runCommandLine(args: readonly string[]): Promise<Outcome> {
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !name.startsWith('INPUT_')),
  );
  // Text from the schema must not be taken for workflow commands.
  const resume = randomUUID();
  fs.writeSync(1, `::stop-commands::${resume}\n`);

  let wasCancelled = false;
  const passOn = (signal: NodeJS.Signals): void => {
    wasCancelled = true;
    child.kill(signal);
  };
  for (const signal of SIGNALS) process.on(signal, passOn);
  const child = fork(fileURLToPath(new URL('../bin/action-child.cjs', import.meta.url)), {
    stdio: ['ignore', 1, 1, 'ipc'],
    env,
  });
  // If it cannot be sent, the child has ended, and its status says so.
  child.send(args, () => {});
  const status = await new Promise<number | null>((resolve, reject) =>
    child.once('exit', resolve).once('error', reject),
  );
  for (const signal of SIGNALS) process.off(signal, passOn);

  fs.writeSync(1, `\n::${resume}::\n`);
  return { status: status ?? 1, wasCancelled };
}
