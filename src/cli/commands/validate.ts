// `pgschema validate`.
import { validate, type Validation, type ValidationError } from '../../api/validate.js';
import { PgSchemaError } from '../../common/errors.js';
import { counted } from '../../common/words.js';
import type { LoadFlags, ScopeFlags } from '../flags.js';
import { loadOptions, schemaInput, targetOptions } from '../options.js';
import { formatProblem, type Problem } from '../problems.js';
import { redactedJson } from '../redact.js';
import { EXIT, type CommandContext } from '../run.js';

interface Flags extends ScopeFlags, LoadFlags {
  readonly operands: readonly string[];
  readonly file?: string;
  readonly base?: string;
  readonly json?: boolean;
  readonly pgVersion?: number;
}

function problemOf(error: ValidationError): Problem {
  const { message, details, hint, sqlstate, file, line = 1, column = 1, text } = error;
  const location = file === undefined ? undefined : { file, line, column, text };
  return { message, details, hint, sqlState: sqlstate, location };
}

function summaryOf({
  valid,
  errors,
  statements,
  postgres_version: version,
  summary,
}: Validation): string {
  if (!valid) return `Not valid: ${counted(errors.length, 'error')}.\n`;
  const objects = Object.entries(summary).map(([kind, count]) => `  ${counted(count, kind)}\n`);
  const headline = `Valid on PostgreSQL ${version}: ${counted(statements, 'statement')}.\n`;
  return headline + objects.join('');
}

export async function run(flags: Flags, context: CommandContext): Promise<number> {
  const { terminal, progress } = context;
  const path = flags.file ?? flags.operands[0] ?? (process.stdin.isTTY ? undefined : '-');
  if (path === undefined || (flags.file && flags.operands.length > 0))
    throw new PgSchemaError('usage', 'validate needs one file or folder, or - for stdin');
  const file = await schemaInput(path, context);
  const base = flags.base === undefined ? undefined : await schemaInput(flags.base, context);
  const result = await validate({
    ...targetOptions(flags, context),
    ...loadOptions(flags),
    file,
    base,
    pgVersion: flags.pgVersion,
  });
  progress.pause();
  if (!flags.json)
    for (const error of result.errors)
      terminal.log(formatProblem('Error', problemOf(error), terminal.messageStyle));
  await terminal.printData(flags.json ? redactedJson(result) : summaryOf(result));
  return result.valid ? EXIT.done : EXIT.error;
}
