// `pgschema show`: the outputs of `plan`, from a saved plan.
import { PgSchemaError } from '../../common/errors.js';
import { parsePlan, readPlanFile } from '../../plan/file/parse.js';
import type { OutputFlags, ReviewFlags } from '../flags.js';
import { hazardsIn, schemaInput } from '../options.js';
import { destinations, exitCodeFor, writePlan } from '../outputs.js';
import type { CommandContext } from '../run.js';

interface Flags extends OutputFlags, Pick<ReviewFlags, 'failOn'> {
  readonly operands: readonly string[];
}

export async function run(flags: Flags, context: CommandContext): Promise<number> {
  if (flags.outputRollback !== undefined) {
    throw new PgSchemaError('usage', 'a saved plan does not hold what --output-rollback needs', {
      hint: 'Give --output-rollback to plan, which reads the database.',
    });
  }
  const [path = '-'] = flags.operands;
  const to = destinations(flags, [path]);
  const failOn = hazardsIn(flags.failOn);
  const input = await schemaInput(path, context);
  const plan =
    typeof input === 'string' ? await readPlanFile(input) : parsePlan(input.sql, input.name);
  await writePlan({ plan }, to, context);
  return exitCodeFor(plan.diffs, failOn, flags);
}
