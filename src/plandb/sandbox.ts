// Runs statements in the plan database as if it were the target.
import { readModel } from '../catalog/read.js';
import { messageOf, sqlStateOf } from '../common/errors.js';
import type { Connection, Row } from '../connection/session.js';
import type { IgnoreRules } from '../model/ignore.js';
import { Model } from '../model/model.js';
import { manages } from '../model/opt-ins.js';
import { defaultSchema, homeSchema, type Scope } from '../model/scope.js';
import { inUsualSpelling } from '../model/spelling.js';
import { STEP_SETTINGS } from '../model/step-settings.js';
import { NO_FOREIGN_ACCESS } from '../objects/foreign/remote-rows.js';
import { applyEdits, tokenize, type Edit } from '../sql/lexer.js';
import { ident, literal } from '../sql/quote.js';
import { MissingLocales } from './builds/locales.js';
import { MissingLz4 } from './builds/lz4.js';
import { withoutPrivateOptions } from './builds/private-options.js';
import { SilentEventTriggers } from './event-triggers.js';
import { ExtensionStandIns } from './extensions/stand-ins.js';
import type { TargetCatalog } from './extensions/target.js';
import { SET_ROLES_ASIDE } from './file-roles.js';
import { againstInlining } from './load/inlining.js';
import { LineSettings } from './load/line-settings.js';
import { RoleAliases } from './role-aliases.js';
import { runsCode } from './script/code.js';
import type { Line } from './script/line.js';
import { relocationEdits, type Relocation } from './script/relocation.js';
import { startingSessionEdits } from './script/rewrite.js';
import { namesRoles } from './script/roles.js';
import { isStatementError } from './statement-error.js';
import type { Sent, Substitute } from './substitute.js';
import { SuperuserOwners } from './superuser-owners.js';

/** An empty place in a plan database. */
export interface Lease {
  readonly session: Connection;
  readonly user: string;
  /**
   * A temporary schema that stands for the one in scope. With it, all runs in one transaction that
   * is rolled back.
   */
  readonly temporarySchema?: string;
  /** Whether a role made here is gone afterwards. */
  readonly mayCreateRoles: boolean;
  release(): Promise<void>;
}

export interface SandboxOptions {
  readonly scope: Scope;
  readonly ignore: IgnoreRules;
  /** The role that is connected to the target. */
  readonly user?: string;
  /** What follows the default schema in the search path. */
  readonly searchPath: readonly string[];
  readonly fileSchema?: string;
  /** The roles that the file creates, which get no stand-ins. */
  readonly fileRoles?: readonly string[];
  /** Whether a qualified name is one of the managed objects. */
  readonly isManaged: (name: string) => boolean;
  /** Absent when there is no target database. */
  readonly target?: TargetCatalog;
}

/**
 * Runs statements in a lease as if it were the target: under the target's schema and role names.
 */
export class Sandbox {
  readonly #roles: RoleAliases;
  readonly #relocation?: Relocation;
  readonly #default: string;
  readonly #settings = new LineSettings();
  readonly extensions: ExtensionStandIns;
  readonly #substitutes: readonly Substitute[];
  #lastSent: readonly Sent[] = [];

  constructor(
    readonly lease: Lease,
    private readonly options: SandboxOptions,
  ) {
    this.#roles = new RoleAliases(lease.user, options.user);
    const home = homeSchema(options.scope);
    this.#default = lease.temporarySchema ?? defaultSchema(options.scope);
    const from = [options.fileSchema, home].filter(
      (name): name is string => name !== undefined && name !== this.#default,
    );
    if (from.length > 0) this.#relocation = { from, to: this.#default, moves: options.isManaged };
    const attempt = (sql: string): Promise<boolean> => this.#succeeds(sql);
    this.extensions = new ExtensionStandIns(attempt, options.target);
    this.#substitutes = [
      this.extensions,
      new MissingLocales(attempt, lease.session, this.#default, options.target),
      new MissingLz4(),
      ...(manages(options.scope, 'owners') ? [new SuperuserOwners()] : []),
      ...(manages(options.scope, 'event-triggers') ? [new SilentEventTriggers()] : []),
    ];
  }

  /** `clock` has the target's `TimeZone` and `DateStyle`. */
  async prepare(clock: Readonly<Record<string, string>> = {}): Promise<void> {
    const { schemas } = this.options.scope;
    const { temporarySchema, session } = this.lease;
    const listed = schemas === 'all' ? [] : schemas;
    const wanted = temporarySchema ? [temporarySchema] : listed;
    const settings = Object.entries({
      ...STEP_SETTINGS,
      TimeZone: 'UTC',
      client_min_messages: 'error',
    }).map(([name, value]) => this.#settings.startsWith(name, `SET ${name} = ${literal(value)}`));
    const statements = [
      ...settings,
      ...wanted.map((name) => `CREATE SCHEMA IF NOT EXISTS ${ident(name)}`),
    ];
    if (manages(this.options.scope, 'foreign-data')) statements.push(NO_FOREIGN_ACCESS);
    if (manages(this.options.scope, 'roles') && this.lease.mayCreateRoles && !temporarySchema)
      statements.push(SET_ROLES_ASIDE);
    // A temporary schema that stands for `public` starts with the grants that `public` has in a new
    // database.
    if (temporarySchema && homeSchema(this.options.scope) === 'public') {
      const privilege = session.serverMajor < 15 ? 'ALL' : 'USAGE';
      statements.push(`GRANT ${privilege} ON SCHEMA ${ident(temporarySchema)} TO PUBLIC`);
    }
    await session.query(statements.join(';'));
    // A zone that this server does not know leaves it in UTC.
    for (const [name, value] of Object.entries(clock)) {
      const sql = `SET ${name} = ${literal(value)}`;
      if (await this.#succeeds(sql)) this.#settings.startsWith(name, sql);
    }
  }

  /** All the edits that a line needs here. */
  editsOf(line: Line): Edit[] {
    const { sql, head } = line;
    if (line.isOnlyParsed) return [...line.edits];
    const { user, scope, searchPath } = this.options;
    const edits = [
      ...line.edits,
      ...startingSessionEdits(line, user, [defaultSchema(scope), ...searchPath]),
    ];
    if (manages(scope, 'owners') && head.verb === 'alter') {
      const ofOwner = this.#roles.ownerEdits(tokenize(sql), head);
      edits.push(...ofOwner.filter((edit) => !edits.some(({ start }) => start === edit.start)));
    }
    const relocation = this.#relocationFor(sql);
    if (!relocation && !namesRoles(head)) return edits;
    const tokens = tokenize(sql);
    const elsewhere = this.lease.temporarySchema && homeSchema(scope);
    const createsFunction = head.verb === 'create' && head.kind === 'function';
    return edits.concat(
      elsewhere && createsFunction ? againstInlining(tokens, elsewhere) : [],
      relocation ? relocationEdits(tokens, head, relocation) : [],
      namesRoles(head) ? this.#roles.editsOf(tokens, head) : [],
    );
  }

  /** Undefined if the text cannot name the relocated schema, which spares tokenizing it. */
  #relocationFor(sql: string): Relocation | undefined {
    const mayOccur = (schema: string): boolean => {
      // A quote in the name is doubled in the text.
      const [beforeQuote = ''] = schema.toLowerCase().split('"');
      return sql.toLowerCase().includes(beforeQuote);
    };
    return this.#relocation?.from.some(mayOccur) ? this.#relocation : undefined;
  }

  #pathOf({ searchPath }: Line): string {
    const relocated = searchPath?.flatMap((name) =>
      this.#relocation?.from.includes(name) ? [this.#default, name] : [name],
    );
    const schemas = relocated ?? [this.#default, ...this.options.searchPath];
    return `SET search_path = ${schemas.map(ident).join(', ') || "''"};\n`;
  }

  /** What gives the session the search path and the settings of a line. */
  #preambleOf(line: Line, previous: Line | undefined): string {
    const isSame =
      previous && line.searchPath === previous.searchPath && line.settings === previous.settings;
    // Code may have changed the session for the rest of this transaction.
    if (isSame && !runsCode(previous.head)) return '';
    return this.#pathOf(line) + this.#settings.sqlFor(line.settings, previous?.settings);
  }

  #substituted(statement: Sent): string {
    let sql = withoutPrivateOptions(statement);
    for (const substitute of this.#substitutes)
      sql = substitute.rewrite({ sql, head: statement.head });
    return sql;
  }

  /**
   * Runs all of the lines or none. The error of a single line has its position within that line's
   * edited text.
   */
  async run(lines: readonly Line[], onRow?: (row: Row) => void, input?: string): Promise<void> {
    const sent = lines.map((line) => ({
      head: line.head,
      sql: applyEdits(line.sql, this.editsOf(line)),
    }));
    this.#lastSent = sent;
    const substituted = sent.map((statement) => this.#substituted(statement));
    const preambles = lines.map((line, at) => this.#preambleOf(line, lines[at - 1]));
    const texts = substituted.map((sql, at) => preambles[at] + sql);
    try {
      await this.#guarded(texts.join('\n;\n'), onRow, input);
      for (const { settings } of lines) this.#settings.haveRun(settings);
    } catch (error) {
      this.extensions.advise(error);
      if (isStatementError(error) && error.position && preambles[0])
        error.position = Number(error.position) - [...preambles[0]].length;
      throw error;
    }
  }

  /** A failure leaves the session as it was. */
  async #guarded(sql: string, onRow?: (row: Row) => void, input?: string): Promise<void> {
    const { session, temporarySchema } = this.lease;
    const isGuarded = temporarySchema !== undefined;
    if (isGuarded) await session.query('SAVEPOINT pgschema_load');
    try {
      await (onRow ? session.stream(sql, onRow, input) : session.query(sql));
      if (isGuarded) await session.query('RELEASE pgschema_load');
    } catch (error) {
      if (isGuarded) await session.query('ROLLBACK TO pgschema_load; RELEASE pgschema_load');
      throw error;
    }
  }

  #succeeds(sql: string): Promise<boolean> {
    return this.#guarded(sql).then(
      () => true,
      () => false,
    );
  }

  /**
   * Stands in for what the error of the last run says is missing. True if it is worth trying again.
   */
  async provideFor(error: unknown): Promise<boolean> {
    for (const substitute of this.#substitutes)
      if (await substitute.provideFor(error, this.#lastSent)) return true;
    const role =
      sqlStateOf(error) === '42704'
        ? /^role "(.*)" does not exist$/s.exec(messageOf(error))?.[1]
        : undefined;
    if (role === undefined || this.options.fileRoles?.includes(role)) return false;
    if (this.lease.mayCreateRoles && (await this.#succeeds(`CREATE ROLE ${ident(role)}`)))
      return true;
    return this.#roles.add(role);
  }

  /** The schema that is there now, under the target's names. */
  async read(identities?: Map<string, string>, inTransaction = false): Promise<Model> {
    const { session, temporarySchema } = this.lease;
    const { scope, ignore } = this.options;
    const roles = this.#roles.targetNames;
    const standsFor = temporarySchema && homeSchema(scope);
    const model = await readModel(
      session,
      temporarySchema ? { ...scope, schemas: [temporarySchema] } : scope,
      {
        ignore,
        roles,
        identities,
        edges: 'own',
        isPlanDatabase: true,
        standsFor,
        inTransaction: inTransaction || standsFor !== undefined,
      },
    );
    let restored = inUsualSpelling(new Model({ ...model.data, scope }));
    for (const substitute of this.#substitutes) restored = await substitute.restore(restored);
    return restored;
  }
}
