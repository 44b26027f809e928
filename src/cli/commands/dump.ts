// `pgschema dump`.
import { dump } from '../../api/dump.js';
import { PgSchemaError } from '../../common/errors.js';
import { keepingDirectives } from '../dump-directives.js';
import { writeDumpFolder } from '../dump-folder.js';
import { checkWritable, isStdout, writeAtomically } from '../files.js';
import type { ConnectionFlags, ScopeFlags } from '../flags.js';
import { targetOptions } from '../options.js';
import { EXIT, type CommandContext } from '../run.js';

interface Flags extends ConnectionFlags, ScopeFlags {
  readonly file?: string;
  readonly multiFile?: boolean;
  readonly comments: boolean;
  readonly qualifySchema?: boolean;
  readonly format?: 'sql' | 'json';
}

export async function run(flags: Flags, context: CommandContext): Promise<number> {
  const { multiFile, comments, qualifySchema, format } = flags;
  const file = flags.file === undefined || isStdout(flags.file) ? undefined : flags.file;
  if (multiFile && (!file || format === 'json'))
    throw new PgSchemaError(
      'usage',
      '--multi-file writes SQL files, so it needs --file and no --format json',
    );
  if (file) checkWritable(file, true);
  const fresh = await dump({
    ...targetOptions(flags, context),
    multiFile,
    comments,
    qualifySchema,
  });
  const result = file && format !== 'json' ? keepingDirectives(file, fresh, context) : fresh;
  const text = format === 'json' ? `${JSON.stringify(result.model, null, 2)}\n` : result.sql;
  if (!file) await context.terminal.printData(text);
  else if (multiFile) writeDumpFolder(file, text, result.files);
  else writeAtomically(file, text);
  return EXIT.done;
}
