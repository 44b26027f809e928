// Runs statements in the plan database as if it were the target.
import { readModel } from '../catalog/read.js';
import { messageOf, sqlStateOf } from '../common/errors.js';
import type { Connection, Row } from '../connection/session.js';
import type { IgnoreRules } from '../model/ignore.js';
import { Model } from '../model/model.js';
import { defaultSchema, homeSchema, type Scope } from '../model/scope.js';
import { inUsualSpelling } from '../model/spelling.js';
import { STEP_SETTINGS } from '../model/step-settings.js';
import { applyEdits, tokenize, type Edit, type Token } from '../sql/lexer.js';
import { ident, literal } from '../sql/quote.js';
import { MissingLocales } from './builds/locales.js';
import { MissingLz4 } from './builds/lz4.js';
import { withoutPrivateOptions } from './builds/private-options.js';
import { ExtensionStandIns } from './extensions/stand-ins.js';
import type { TargetCatalog } from './extensions/target.js';
import { againstInlining } from './load/inlining.js';
import { LineSettings } from './load/line-settings.js';
import { runsCode } from './script/code.js';
import type { Line } from './script/line.js';
import { relocationEdits, type Relocation } from './script/relocation.js';
import { startingSessionEdits } from './script/rewrite.js';
import { namesRoles, rolesIn } from './script/roles.js';
import type { Sent, Substitute } from './substitute.js';

/** An empty place in a plan database. */
export interface Lease {
  readonly session: Connection;
  readonly user: string;
  /** A temporary schema that stands for the one in scope. With it, all runs in one transaction that is rolled back. */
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
  /** Whether a qualified name is one of the managed objects. */
  readonly isManaged: (name: string) => boolean;
  /** Absent when there is no target database. */
  readonly target?: TargetCatalog;
}

/** Every server has them, and a grant to one in a private copy gives nobody anything. */
const SPARE_ROLES = [
  'monitor',
  'read_all_settings',
  'read_all_stats',
  'stat_scan_tables',
  'signal_backend',
  'read_all_data',
  'write_all_data',
  'read_server_files',
  'write_server_files',
  'execute_server_program',
].map((name) => `pg_${name}`);

/** Runs statements in a lease as if it were the target: under the target's schema and role names. */
export class Sandbox {
  readonly #aliases = new Map<string, string>();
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
    ];
  }

  async prepare(clock: Readonly<Record<string, string>> = {}): Promise<void> {
    const { schemas } = this.options.scope;
    const wanted = this.lease.temporarySchema
      ? [this.lease.temporarySchema]
      : schemas === 'all'
        ? []
        : schemas;
    const settings = Object.entries({
      ...STEP_SETTINGS,
      TimeZone: 'UTC',
      client_min_messages: 'error',
    }).map(([name, value]) => this.#settings.startsWith(name, `SET ${name} = ${literal(value)}`));
    const statements = [
      ...settings,
      ...wanted.map((name) => `CREATE SCHEMA IF NOT EXISTS ${ident(name)}`),
    ];
    // A temporary schema that stands for `public` starts with the grants that `public` has in a new database.
    const { temporarySchema, session } = this.lease;
    if (temporarySchema && homeSchema(this.options.scope) === 'public')
      statements.push(
        `GRANT ${session.serverMajor < 15 ? 'ALL' : 'USAGE'} ON SCHEMA ${ident(temporarySchema)} TO PUBLIC`,
      );
    await session.query(statements.join(';'));
    // A zone that this server does not know leaves it in UTC.
    for (const [name, value] of Object.entries(clock)) {
      const sql = `SET ${name} = ${literal(value)}`;
      await this.#guarded(sql).then(
        () => this.#settings.startsWith(name, sql),
        () => {},
      );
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
    const relocates = this.#relocation?.from.some((name) =>
      sql.toLowerCase().includes(name.toLowerCase().split('"')[0] as string),
    );
    if (!relocates && !namesRoles(head)) return edits;
    const tokens = tokenize(sql);
    const elsewhere = this.lease.temporarySchema && homeSchema(this.options.scope);
    return [
      ...edits,
      ...(elsewhere && head.verb === 'create' && head.kind === 'function'
        ? againstInlining(tokens, elsewhere)
        : []),
      ...(relocates ? relocationEdits(tokens, head, this.#relocation as Relocation) : []),
      ...(namesRoles(head) ? this.#roleEdits(tokens, head) : []),
    ];
  }

  /** Here everything is made by one role, which stands for the one that is connected to the target. */
  #roleEdits(tokens: readonly Token[], head: Line['head']): Edit[] {
    const uses = rolesIn(tokens);
    const isOwnDefault =
      head.kind === 'default privileges' &&
      uses.every(({ token, isCreator }) => !isCreator || token.value === this.options.user);
    return uses.flatMap(({ token: { start, end, value } }) => {
      if (isOwnDefault && value === this.options.user)
        return [{ start, end, text: 'CURRENT_USER' }];
      // An owner's own grants do not show, so the owner here cannot also be a grantee.
      if (value === this.lease.user) this.#alias(value);
      return this.#aliases.has(value)
        ? [{ start, end, text: this.#aliases.get(value) as string }]
        : [];
    });
  }

  #alias(role: string): boolean {
    const spare = SPARE_ROLES[this.#aliases.size];
    if (this.#aliases.has(role) || !spare) return false;
    this.#aliases.set(role, spare);
    return true;
  }

  #pathOf({ searchPath }: Line): string {
    const relocated = searchPath?.flatMap((name) =>
      this.#relocation?.from.includes(name) ? [this.#default, name] : [name],
    );
    return `SET search_path = ${(relocated ?? [this.#default, ...this.options.searchPath]).map(ident).join(', ') || "''"};\n`;
  }

  /** Runs all of the lines or none. The error of a single line has its position within that line's edited text. */
  async run(lines: readonly Line[], onRow?: (row: Row) => void): Promise<void> {
    const sent = lines.map((line) => ({
      head: line.head,
      sql: applyEdits(line.sql, this.editsOf(line)),
    }));
    this.#lastSent = sent;
    const substituted = sent.map((statement) =>
      this.#substitutes.reduce(
        (sql, one) => one.rewrite({ ...statement, sql }),
        withoutPrivateOptions(statement),
      ),
    );
    const preambles = lines.map((line, at) => {
      const previous = lines[at - 1];
      // Code may have changed the session for the rest of this transaction.
      const isSame =
        previous &&
        line.searchPath === previous.searchPath &&
        line.settings === previous.settings &&
        !runsCode(previous.head);
      return isSame
        ? ''
        : this.#pathOf(line) + this.#settings.sqlFor(line.settings, previous?.settings);
    });
    const texts = substituted.map((sql, at) => preambles[at] + sql);
    try {
      await this.#guarded(texts.join('\n;\n'), onRow);
      for (const { settings } of lines) this.#settings.haveRun(settings);
    } catch (error) {
      this.extensions.advise(error);
      const { position } = error as { position?: string };
      if (position && preambles[0])
        Object.assign(error as Error, { position: Number(position) - [...preambles[0]].length });
      throw error;
    }
  }

  /** A failure leaves the session as it was. */
  async #guarded(sql: string, onRow?: (row: Row) => void): Promise<void> {
    const { session, temporarySchema } = this.lease;
    const isGuarded = temporarySchema !== undefined;
    if (isGuarded) await session.query('SAVEPOINT pgschema_load');
    try {
      await (onRow ? session.stream(sql, onRow) : session.query(sql));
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

  /** Stands in for what the error of the last run says is missing. True if it is worth trying again. */
  async provideFor(error: unknown): Promise<boolean> {
    for (const substitute of this.#substitutes)
      if (await substitute.provideFor(error, this.#lastSent)) return true;
    const role =
      sqlStateOf(error) === '42704'
        ? /^role "(.*)" does not exist$/s.exec(messageOf(error))?.[1]
        : undefined;
    if (role === undefined) return false;
    return (
      (this.lease.mayCreateRoles && (await this.#succeeds(`CREATE ROLE ${ident(role)}`))) ||
      this.#alias(role)
    );
  }

  async read(identities?: Map<string, string>): Promise<Model> {
    const { session, temporarySchema, user } = this.lease;
    const { scope, ignore } = this.options;
    const roles = new Map([
      [user, this.options.user ?? 'CURRENT_USER'],
      ...[...this.#aliases].map(([role, spare]) => [spare, role] as const),
    ]);
    const standsFor = temporarySchema && homeSchema(scope);
    const model = await readModel(
      session,
      temporarySchema ? { schemas: [temporarySchema] } : scope,
      {
        ignore,
        roles,
        identities,
        edges: 'own',
        standsFor,
        inTransaction: standsFor !== undefined,
      },
    );
    let restored = inUsualSpelling(new Model({ ...model.data, scope }));
    for (const substitute of this.#substitutes) restored = await substitute.restore(restored);
    return restored;
  }
}
