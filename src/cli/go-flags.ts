// Spellings of flags that the Go tool takes and that commander does not.
import type { Command, Option } from 'commander';

/** As Go's strconv.ParseBool has them. */
const TRUE = /^(1|t|T|true|True|TRUE)$/;
const FALSE = /^(0|f|F|false|False|FALSE)$/;

/**
 * For the Go tool an empty one of these is one that is not given, so scripts pass unset variables
 * to them.
 */
const EMPTY_IS_ABSENT = /^--(lock-timeout|statement-timeout|output-\w+|plan|file)$/;

/** Whether the arguments hold `--switch=false`, which also beats `pgschema.toml`. */
export function isSwitchedOff({ long, required }: Option, args: readonly string[]): boolean {
  const start = `${long}=`;
  return (
    !required && args.some((arg) => arg.startsWith(start) && FALSE.test(arg.slice(start.length)))
  );
}

/**
 * The arguments with `--switch=true` as `--switch`, and without `--switch=false` and such flags as
 * are empty.
 */
export function withGoSpellings(program: Command, args: readonly string[]): string[] {
  const commandName = args.find((arg) => !arg.startsWith('-'));
  const command = program.commands.find((one) => one.name() === commandName);
  const options: readonly Option[] = [...program.options, ...(command?.options ?? [])];
  let flags: string[][] = [];
  for (let at = 0; at < args.length; at++) {
    const arg = args[at] ?? '';
    if (arg === '--') return [...flags.flat(), ...args.slice(at)];
    const [, name, attached] = /^(--[^=]+)(?:=(.*))?$/s.exec(arg) ?? [];
    const option = options.find(({ long }) => name !== undefined && long === name);
    if (!name || !option) flags.push([arg]);
    else if (option.required) {
      const value = attached ?? args[++at];
      if (value !== '' || !EMPTY_IS_ABSENT.test(name))
        flags.push(value === undefined ? [name] : [name, value]);
    } else if (attached === undefined || TRUE.test(attached)) flags.push([name]);
    // The last use of a switch counts.
    else if (FALSE.test(attached)) flags = flags.filter(([earlier]) => earlier !== name);
    else flags.push([arg]);
  }
  return flags.flat();
}
