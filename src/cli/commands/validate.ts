import { validate, type Validation } from '../../api/validate.js';
import { PgSchemaError } from '../../common/errors.js';
import { counted } from '../../common/words.js';
import type { LoadFlags, ScopeFlags } from '../flags.js';
import { loadOptions, schemaInput, targetOptions } from '../options.js';
import { formatProblem } from '../problems.js';
import { redactedJson } from '../redact.js';
import { EXIT, type CommandContext } from '../run.js';

interface Flags extends ScopeFlags, LoadFlags {
  readonly operands: readonly string[];
  readonly file?: string;
  readonly base?: string;
  readonly json?: boolean;
  readonly pgVersion?: number;
}

function verdict({
  valid,
  errors,
  statements,
  postgres_version: version,
  summary,
}: Validation): string {
  if (!valid) return `Not valid: ${counted(errors.length, 'error')}.\n`;
  const objects = Object.entries(summary).map(([kind, count]) => `  ${counted(count, kind)}\n`);
  return `Valid on PostgreSQL ${version}: ${counted(statements, 'statement')}.\n${objects.join('')}`;
}

export async function run(flags: Flags, context: CommandContext): Promise<number> {
  const { terminal, progress } = context;
  const path = flags.file ?? flags.operands[0] ?? (process.stdin.isTTY ? undefined : '-');
  if (path === undefined || (flags.file && flags.operands.length > 0))
    throw new PgSchemaError('usage', 'validate needs one file or folder, or - for stdin');
  const [file, base] = [
    await schemaInput(path, context),
    flags.base === undefined ? undefined : await schemaInput(flags.base, context),
  ];
  const result = await validate({
    ...targetOptions(flags, context),
    ...loadOptions(flags),
    file,
    base,
    pgVersion: flags.pgVersion,
  });
  progress.pause();
  for (const { file: name, line = 1, column = 1, text, sqlstate, ...rest } of flags.json
    ? []
    : result.errors) {
    terminal.log(
      formatProblem(
        'Error',
        {
          ...rest,
          sqlState: sqlstate,
          location: name === undefined ? undefined : { file: name, line, column, text },
        },
        terminal.messageStyle,
      ),
    );
  }
  await terminal.printData(flags.json ? redactedJson(result) : verdict(result));
  return result.valid ? EXIT.done : EXIT.error;
}
