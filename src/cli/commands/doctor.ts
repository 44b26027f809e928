// `pgschema doctor`.
import { doctor, type Finding } from '../../api/doctor.js';
import type { Style } from '../../render/style.js';
import { oneLine } from '../../render/text.js';
import type { ConnectionFlags, LoadFlags, ScopeFlags } from '../flags.js';
import { loadOptions, targetOptions } from '../options.js';
import { EXIT, type CommandContext } from '../run.js';

interface Flags extends ConnectionFlags, ScopeFlags, LoadFlags {
  readonly json?: boolean;
}

function lineOf({ check, status, message, hint }: Finding, style: Style): string {
  const paint = { ok: style.green, warning: style.yellow, error: style.red }[status];
  const line = `${paint(status.padEnd(8))}${check.padEnd(17)}${oneLine(message)}\n`;
  return hint ? `${line}${' '.repeat(25)}${oneLine(hint)}\n` : line;
}

export async function run(flags: Flags, context: CommandContext): Promise<number> {
  const { terminal, progress } = context;
  const findings = await doctor({ ...targetOptions(flags, context), ...loadOptions(flags) });
  progress.pause();
  await terminal.print(
    flags.json
      ? `${JSON.stringify({ findings }, null, 2)}\n`
      : findings.map((finding) => lineOf(finding, terminal.resultStyle)).join(''),
  );
  return findings.some(({ status }) => status === 'error') ? EXIT.error : EXIT.done;
}
