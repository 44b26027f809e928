// The groups of flags that several commands share, each with the type of its parsed values.
import { Option, type Command } from 'commander';
import type { ConfiguredConnection } from '../connection/config.js';
import { MANAGE_LISTS } from '../model/opt-ins.js';
import { nonEmpty, parseList, wholeNumber } from './parse.js';

export interface GeneralFlags {
  readonly debug?: boolean;
  readonly color: boolean;
}

export interface ConnectionFlags {
  readonly url?: string;
  readonly host?: string;
  readonly port?: string;
  readonly db?: string;
  readonly user?: string;
  readonly password?: string;
  readonly sslmode?: string;
  readonly applicationName?: string;
  /** No flag: what `pgschema.toml` says of the connection. */
  readonly configured?: readonly ConfiguredConnection[];
}

export function connectionFlags(command: Command): void {
  command
    .optionsGroup('Connection (also from the environment and .env):')
    .option(
      '--host <host>',
      'server or Unix socket folder, or several between commas (PGHOST; localhost)',
    )
    .option('--port <port>', 'port (PGPORT; 5432)')
    .option('--db <name>', 'database (PGDATABASE)')
    .option('--user <name>', 'role (PGUSER)')
    .option('--password <password>', 'password (PGPASSWORD, then .pgpass, then a prompt)')
    .option(
      '--sslmode <mode>',
      'disable, allow, prefer, require, verify-ca or verify-full (PGSSLMODE; prefer)',
    )
    .option('--application-name <name>', 'name in pg_stat_activity (PGAPPNAME; pgschema)')
    .option(
      '--url <url>',
      'all of these as a postgres:// URL or a keyword string (DATABASE_URL)',
      nonEmpty,
    );
}

export interface RoleFlags {
  readonly role?: string;
}

export function roleFlags(command: Command): void {
  command.option('--role <name>', 'work as this role, which then owns what is created', nonEmpty);
}

export interface ScopeFlags {
  readonly schema?: string[];
  readonly allSchemas?: boolean;
  readonly ignoreFile?: string;
  readonly manage?: string[];
  readonly policiesOn?: string[];
  readonly rows?: string[];
}

export function scopeFlags(command: Command): void {
  command
    .optionsGroup('Scope:')
    .option('--schema <names>', 'schema to manage, or several between commas (public)', parseList)
    .option('--all-schemas', 'manage every non-system schema')
    .option('--ignore-file <path>', 'objects to leave alone (.pgschemaignore)', nonEmpty)
    .option(
      '--manage <lists>',
      `also manage any of: ${MANAGE_LISTS.join(', ')}; or "all"`,
      parseList,
    )
    .option('--policies-on <tables>', 'also manage the policies of these outside tables', parseList)
    .option(
      '--rows <tables>',
      "also manage the rows of these tables, such as 'country,plan_*'",
      parseList,
    );
}

export interface LoadFlags {
  readonly fileSchema?: string;
  readonly planHost?: string;
  readonly planPort?: string;
  readonly planDb?: string;
  readonly planUser?: string;
  readonly planPassword?: string;
  readonly planSslmode?: string;
  /** No flag: what `pgschema.toml` says of the plan database. */
  readonly planConfigured?: readonly ConfiguredConnection[];
  readonly planBindir?: string;
  readonly cache: boolean;
}

export function planDatabaseFlags(command: Command): void {
  command
    .optionsGroup('Plan database (embedded by default; also from PGSCHEMA_PLAN_HOST and so on):')
    .option('--plan-bindir <folder>', 'run this installed PostgreSQL, for its extensions')
    .option('--plan-host <host>', 'use an external server')
    .option('--plan-port <port>', 'its port (5432)')
    .option('--plan-db <name>', 'its database')
    .option('--plan-user <name>', 'its role')
    .option('--plan-password <password>', 'its password')
    .option('--plan-sslmode <mode>', 'its SSL mode (prefer)');
}

export function loadFlags(command: Command): void {
  command
    .optionsGroup('Scope:')
    .option('--file-schema <name>', 'what the file calls the target schema', nonEmpty)
    .optionsGroup('Options:')
    .option('--no-cache', 'load the file and read the database afresh');
  planDatabaseFlags(command);
}

export interface ReviewFlags {
  readonly failOn?: string[];
  readonly verify: boolean;
  readonly onlineRewrites?: boolean;
  readonly skipDrops?: boolean;
  readonly singleTransaction?: boolean;
}

export function failOnFlag(command: Command): void {
  command
    .optionsGroup('Options:')
    .option(
      '--fail-on <hazards>',
      'exit 3 on any of: data-loss, table-rewrite, long-lock, may-fail, ' +
        'breaks-clients, index-drop, privileges; or "any"',
      parseList,
    );
}

export function reviewFlags(command: Command): void {
  failOnFlag(command);
  command
    .optionsGroup('Options:')
    .option('--skip-drops', 'keep and list what the file no longer has')
    .option('--single-transaction', 'plain DDL in one transaction, all or nothing')
    .option('--no-verify', 'do not rehearse the plan')
    .option('--online-rewrites', 'copy a table that must be rewritten while writers go on');
}

export interface OutputFlags {
  readonly outputHuman?: string;
  readonly outputJson?: string;
  readonly outputSql?: string;
  readonly outputMarkdown?: string;
  readonly outputRollback?: string;
  readonly detailedExitcode?: boolean;
}

export function outputFlags(command: Command): void {
  command
    .optionsGroup('Output (each "stdout" or a path):')
    .option('--output-human <to>', 'for reading (stdout, if no output is named)', nonEmpty)
    .option('--output-json <to>', 'the plan file, for apply --plan', nonEmpty)
    .option('--output-sql <to>', 'a script for psql', nonEmpty)
    .option('--output-markdown <to>', 'a pull request comment', nonEmpty)
    .option('--output-rollback <to>', 'the plan file that undoes this plan', nonEmpty)
    .optionsGroup('Options:')
    .option('--detailed-exitcode', 'exit 2 if there are changes');
}

export interface TenantFlags {
  readonly tenants?: string;
  readonly urlsFile?: string;
  readonly concurrency?: number;
  readonly shard?: string;
  readonly report?: string;
}

export function tenantFlags(command: Command): void {
  command
    .optionsGroup('Tenants:')
    .addOption(
      new Option('--tenants <patterns>', "every matching schema, such as 'tenant_*'")
        .argParser(nonEmpty)
        .conflicts(['schema', 'allSchemas']),
    )
    .option('--urls-file <path>', 'many databases, one URL to a line', nonEmpty)
    .option('--concurrency <n>', 'how many tenants at once', wholeNumber(1))
    .option('--shard <i/n>', 'only part i of n, counting from 1', nonEmpty)
    .option('--report <path>', 'write JSON with one entry per tenant', nonEmpty);
}

export function versionFlag(command: Command): void {
  command
    .optionsGroup('Options:')
    .option(
      '--pg-version <major>',
      'PostgreSQL version to load the files into, 14 to 19',
      wholeNumber(14, 19),
    );
}
