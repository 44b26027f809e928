// `pgschema diff`.
import { diff } from '../../api/diff.js';
import { PgSchemaError } from '../../common/errors.js';
import type { LoadFlags, OutputFlags, ReviewFlags, ScopeFlags } from '../flags.js';
import { hazardsIn, loadOptions, reviewOptions, schemaInput, targetOptions } from '../options.js';
import { destinations, exitCodeFor, writePlan } from '../outputs.js';
import type { CommandContext } from '../run.js';

interface Flags extends ScopeFlags, LoadFlags, ReviewFlags, OutputFlags {
  readonly from: string;
  readonly to: string;
  readonly pgVersion?: number;
}

export async function run(flags: Flags, context: CommandContext): Promise<number> {
  if (flags.from === '-' && flags.to === '-')
    throw new PgSchemaError('usage', 'only one of --from and --to can be stdin');
  const outputs = destinations(flags, [flags.from, flags.to]);
  const failOn = hazardsIn(flags.failOn);
  const from = await schemaInput(flags.from, context);
  const to = await schemaInput(flags.to, context);
  const { pgVersion } = flags;
  const result = await diff({
    ...targetOptions(flags, context),
    ...loadOptions(flags),
    from,
    to,
    ...reviewOptions(flags),
    pgVersion,
    rollback: outputs.has('rollback'),
  });
  await writePlan(result, outputs, context);
  return exitCodeFor(result.plan.diffs, failOn, flags);
}
