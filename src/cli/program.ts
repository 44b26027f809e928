// The commands, with their flags and help.
import { Command, Option } from 'commander';
import { VERSION } from '../common/version.js';
import * as flags from './flags.js';
import { nonEmpty, parseDuration, wholeNumber } from './parse.js';
import { redact, redactUnknownOption } from './redact.js';
import type { CommandModule } from './run.js';
import { withConfig } from './settle.js';

const FILE_HELP = 'the desired schema: a file, a folder, or - for stdin';

const INTRODUCTION = `
The loop:
  pgschema dump --db app --user me > schema.sql
  $EDITOR schema.sql
  pgschema plan --db app --user me --file schema.sql
  pgschema apply --db app --user me --file schema.sql

Exit codes: 0 done, 1 error, 2 changes (--detailed-exitcode), 3 hazard (--fail-on).`;

interface Definition {
  readonly description: string;
  readonly examples: readonly string[];
  readonly flags: readonly ((command: Command) => unknown)[];
  readonly load: () => Promise<CommandModule>;
}

const COMMANDS: Readonly<Record<string, Definition>> = {
  dump: {
    description: "write a database's schema as SQL",
    examples: [
      'dump --db app --user me > schema.sql',
      'dump --db app --user me --multi-file --file schema/main.sql',
    ],
    flags: [
      (command) =>
        command
          .option('--file <path>', 'write here instead of to stdout', nonEmpty)
          .option('--multi-file', 'one object to a file, included from --file')
          .option('--no-comments', 'leave out the header of each object')
          .option('--qualify-schema', "spell out the schema's name")
          .addOption(
            new Option('--format <format>', 'json prints the model').choices(['sql', 'json']),
          ),
      flags.connectionFlags,
      flags.scopeFlags,
    ],
    load: () => import('./commands/dump.js'),
  },
  plan: {
    description: 'show the steps that take a database to a schema file',
    examples: [
      'plan --db app --user me --file schema.sql',
      'plan --db app --user me --file schema.sql --output-json plan.json --fail-on data-loss',
    ],
    flags: [
      (command) => command.requiredOption('--file <path>', FILE_HELP, nonEmpty),
      flags.reviewFlags,
      flags.outputFlags,
      flags.connectionFlags,
      flags.roleFlags,
      flags.scopeFlags,
      flags.tenantFlags,
      flags.loadFlags,
    ],
    load: () => import('./commands/plan.js'),
  },
  apply: {
    description: 'run a saved plan, or plan and run',
    examples: [
      'apply --db app --user me --file schema.sql',
      'apply --db app --user me --plan plan.json --auto-approve --lock-timeout 30s',
    ],
    flags: [
      (command) =>
        command
          .option('--file <path>', FILE_HELP, nonEmpty)
          .option('--plan <path>', 'a plan saved with plan --output-json', nonEmpty)
          .option('--auto-approve', 'do not ask')
          .option(
            '--lock-timeout <duration>',
            "how long to keep trying for a step's locks (60s)",
            parseDuration,
          )
          .option(
            '--statement-timeout <duration>',
            'limit for each statement (none)',
            parseDuration,
          )
          .option('--no-preflight', 'do not check first that the rows fit'),
      flags.reviewFlags,
      flags.connectionFlags,
      flags.roleFlags,
      flags.scopeFlags,
      flags.tenantFlags,
      (command) =>
        command
          .option('--canary <n>', 'these go first, and a failure stops the rest', wholeNumber(0))
          .option('--keep-going', 'carry on after a tenant fails'),
      flags.loadFlags,
    ],
    load: () => import('./commands/apply.js'),
  },
  validate: {
    description: 'check schema files, with no target database',
    examples: [
      'validate --file schema.sql',
      'validate --base schema.sql --file migration.sql --json',
    ],
    flags: [
      (command) =>
        command
          .argument('[path]', 'the same as --file')
          .option('--file <path>', 'a file, a folder, or - for stdin', nonEmpty)
          .option(
            '--base <path>',
            'load this schema first, then run --file on it as a script',
            nonEmpty,
          )
          .option('--json', 'print the result as JSON'),
      flags.versionFlag,
      flags.scopeFlags,
      flags.loadFlags,
    ],
    load: () => import('./commands/validate.js'),
  },
  diff: {
    description: 'compare two files, folders or databases',
    examples: [
      'diff --from old.sql --to new.sql',
      'diff --from postgres://me@localhost/app --to schema.sql --output-sql stdout',
    ],
    flags: [
      (command) =>
        command
          .requiredOption(
            '--from <source>',
            'a file, a folder, - for stdin, or a postgres:// URL',
            nonEmpty,
          )
          .requiredOption('--to <source>', 'likewise', nonEmpty),
      flags.versionFlag,
      flags.reviewFlags,
      flags.outputFlags,
      flags.scopeFlags,
      flags.loadFlags,
    ],
    load: () => import('./commands/diff.js'),
  },
  show: {
    description: 'render a saved plan, with no database',
    examples: ['show plan.json', 'show plan.json --output-markdown plan.md'],
    flags: [
      (command) => command.argument('<plan>', 'saved with plan --output-json, or - for stdin'),
      flags.failOnFlag,
      flags.outputFlags,
    ],
    load: () => import('./commands/show.js'),
  },
  doctor: {
    description: 'check the connection, privileges, plan database and leftovers',
    examples: ['doctor --db app --user me'],
    flags: [
      (command) => command.option('--json', 'print the findings as JSON'),
      flags.connectionFlags,
      flags.roleFlags,
      flags.scopeFlags,
      flags.planDatabaseFlags,
    ],
    load: () => import('./commands/doctor.js'),
  },
};

function usageError(message: string): string {
  return redact(redactUnknownOption(message.replace(/^error:/, 'Error:')));
}

export function createProgram(): Command {
  const program = new Command('pgschema')
    .description('Declarative schema migrations for PostgreSQL')
    .version(VERSION, '-v, --version', 'print the version')
    .option('--debug', 'show executed SQL and stack traces')
    .option('--no-color', 'do not use colour (NO_COLOR)')
    .helpOption('-h, --help', 'show this help')
    .helpCommand('help [command]', 'show the flags of a command')
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: (message, write) => write(usageError(message)) })
    .addHelpText('after', INTRODUCTION);

  for (const [name, { description, examples, flags: groups, load }] of Object.entries(COMMANDS)) {
    const command = program
      .command(name)
      .description(description)
      .showHelpAfterError(`See: pgschema ${name} --help`);
    for (const addFlags of groups) addFlags(command);
    const settleFlags = withConfig(command);
    command.addHelpText(
      'after',
      `\nExamples:\n${examples.map((example) => `  pgschema ${example}`).join('\n')}`,
    );
    command.action(async () => {
      await settleFlags();
      const [{ runCommand }, module] = await Promise.all([import('./run.js'), load()]);
      await runCommand(module, {
        ...command.optsWithGlobals<flags.GeneralFlags>(),
        operands: command.args,
      });
    });
  }
  return program;
}
