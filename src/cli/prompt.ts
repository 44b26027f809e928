// Asks the user for approval, or for a password.
import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { PgSchemaError } from '../common/errors.js';
import { oneLine } from '../render/text.js';
import type { CommandContext } from './run.js';

const APPLY_QUESTION = 'Do you want to apply these changes? (yes/no): ';

/**
 * One line of stdin, or undefined at its end or on Ctrl-C. With `hidden`, the terminal does not
 * echo it.
 */
function readLine(
  signal: AbortSignal,
  hidden: boolean,
  whenReady: () => void,
): Promise<string | undefined> {
  if (signal.aborted) return Promise.resolve(undefined);
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  const lines = createInterface({
    input: process.stdin,
    signal,
    ...(hidden && { output: nowhere, terminal: true }),
  });
  whenReady();
  return new Promise((resolve) => {
    lines.once('line', (line) => {
      resolve(line);
      lines.close();
    });
    lines.once('close', () => resolve(undefined));
    if (process.stdin.readableEnded) lines.close();
  });
}

/** `target` says where the changes would go. */
export async function confirmApply(
  target: string,
  { terminal, progress, signal }: CommandContext,
): Promise<boolean> {
  progress.pause();
  const question = `\nTarget: ${oneLine(target)}\n${APPLY_QUESTION}`;
  // With the plan sent to a file, the person who must answer sees only stderr.
  if (process.stdin.isTTY && !process.stdout.isTTY) process.stderr.write(question);
  else await terminal.print(question);
  const answer = await readLine(signal, false, () => {});
  if (answer === undefined || !process.stdin.isTTY) await terminal.print('\n');
  if (signal.aborted) throw new PgSchemaError('cancelled', 'cancelled; nothing was changed');
  if (answer === undefined) {
    throw new PgSchemaError('cancelled', 'the input ended with no answer, so nothing was changed', {
      hint: 'Pass --auto-approve to apply without being asked.',
    });
  }
  return ['yes', 'y'].includes(answer.trim().toLowerCase());
}

export async function askPassword(
  question: string,
  { progress, signal }: CommandContext,
): Promise<string> {
  const answer = await progress.heldDuring(() =>
    readLine(signal, true, () => process.stderr.write(question)),
  );
  process.stderr.write('\n');
  if (answer === undefined) throw new PgSchemaError('cancelled', 'no password was given');
  return answer;
}
