// Keeps the directives of the files that a dump is about to replace.
import path from 'node:path';
import type { DumpResult } from '../api/dump.js';
import { directivesWrittenIn } from '../source/redump/collect.js';
import { withDirectives } from '../source/redump/restore.js';
import { partsOfEarlierDump } from './dump-folder.js';
import { formatProblem } from './problems.js';
import type { CommandContext } from './run.js';

/** The dump with those directives. One that has nowhere to go is printed whole, in a warning. */
export function keepingDirectives(
  mainFile: string,
  dump: DumpResult,
  { terminal, progress }: CommandContext,
): DumpResult {
  const at = (part: string): string => path.join(path.dirname(mainFile), part);
  const replaced = [...partsOfEarlierDump(mainFile), ...dump.files.map((file) => file.path)];
  const sqlFiles = replaced.filter((part) => part.endsWith('.sql')).map(at);
  const written = directivesWrittenIn([mainFile, ...sqlFiles]);
  if (written.length === 0) return dump;

  const { scope } = dump.model;
  const parts = dump.files
    .filter((file) => file.path.endsWith('.sql'))
    .map((file) => ({ name: file.path, text: file.text }));
  const { texts, lost } = withDirectives(written, { name: '', text: dump.sql }, parts, scope);
  progress.pause();
  for (const { text, location, target, created } of lost) {
    const subject = created?.join('.') ?? [target?.parent, target?.name].filter(Boolean).join('.');
    const reason = subject ? `the dump does not declare ${subject}` : 'it cannot be read';
    const problem = {
      message: `a directive was not kept, because ${reason}`,
      location: { ...location, text: undefined },
      details: [text],
      hint: 'If its change is still to be applied, make that edit again.',
    };
    terminal.log(formatProblem('Warning', problem, terminal.messageStyle));
  }
  return {
    ...dump,
    sql: texts.get('') ?? dump.sql,
    files: dump.files.map((file) => ({ ...file, text: texts.get(file.path) ?? file.text })),
  };
}
