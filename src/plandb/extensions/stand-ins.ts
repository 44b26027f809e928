// Stands in for the extensions that one lease of a plan database cannot create. It acts only after
// a statement has failed, so a schema that needs none of this pays nothing.
import { messageOf, PgSchemaError, sqlStateOf } from '../../common/errors.js';
import type { Finding } from '../../model/finding.js';
import { Model } from '../../model/model.js';
import { literal } from '../../sql/quote.js';
import {
  isUndefinedError,
  missingExtensionsHint,
  WAYS_TO_AN_EXTENSION,
} from '../statement-error.js';
import type { Attempt, Sent, Substitute } from '../substitute.js';
import { calledIn, passedIn } from './calls.js';
import { withTargetsConstants } from './constants.js';
import { hostedExtension } from './hosted.js';
import {
  createAsVersion,
  createStandIn,
  extensionStatementOf,
  setVersion,
  type ExtensionStatement,
} from './statements.js';
import type { ExtensionFacts, TargetCatalog } from './target.js';
import { MODIFIERS_SETTING, UNKNOWN_MODIFIERS } from './type-modifiers.js';

/** No control file, no library, or a library that wants to be preloaded. */
const CANNOT_CREATE = ['0A000', '58P01', 'XX000', '55000', 'P0001'];
const NO_CONTROL_FILE = new RegExp(
  String.raw`^extension "(.*)" is not available$|` +
    String.raw`^could not open extension control file ".*[/\\](.*)\.control"`,
);
const NO_SUCH_VERSION =
  /^extension "(.*)" has no (?:installation script|update path).* version "(.*)"$/;
const NO_SUCH_SCHEMA = /^schema "(.*)" does not exist$/;
/** Members of these kinds get no stand-in. */
const WITHOUT_STAND_IN = /^(access|text search|foreign|server)/;

export class ExtensionStandIns implements Substitute {
  readonly #made = new Map<string, { facts: ExtensionFacts; members: readonly string[] }>();
  /** The plan database has these, but not in the version that is asked for. */
  readonly #renumbered = new Set<string>();
  /** A stand-in routine does nothing, so the user is told of each that a statement calls. */
  readonly #calls = new Map<string, Set<string>>();
  /** Statements about the schema of an extension that the target is yet to create. */
  readonly #skipped = new Set<string>();
  readonly #modifiers: Record<string, string | number> = {};

  constructor(
    private readonly attempt: Attempt,
    private readonly target: TargetCatalog | undefined,
  ) {}

  get extensions(): ExtensionFacts[] {
    return [...this.#made.values()].map(({ facts }) => facts);
  }

  /** Those that are stood in for, or made in another version. */
  get imitated(): string[] {
    return [...this.#made.keys(), ...this.#renumbered];
  }

  rewrite({ sql, head }: Sent): string {
    if (this.#skipped.has(sql)) return 'SELECT';
    if (this.#made.size > 0 && ['select', 'call', 'do', 'with'].includes(head.verb))
      this.#noteCalls(sql);
    const statement = head.kind === 'extension' ? extensionStatementOf(sql) : undefined;
    if (!statement) return sql;
    const made = this.#made.get(statement.name);
    if (!made && !this.#renumbered.has(statement.name)) return sql;
    if (statement.verb === 'update') return setVersion(statement.name, statement.version);
    return made ? createStandIn(statement, made.facts, made.members) : createAsVersion(statement);
  }

  async provideFor(error: unknown, sent: readonly Sent[]): Promise<boolean> {
    const state = sqlStateOf(error) ?? '';
    const message = messageOf(error);
    if (state === UNKNOWN_MODIFIERS && error instanceof Error) return this.#learnModifiers(error);
    const [, versioned, version] = NO_SUCH_VERSION.exec(message) ?? [];
    if (versioned && version) return this.#renumber(versioned, version);
    const schema = NO_SUCH_SCHEMA.exec(message)?.[1];
    if (schema !== undefined) return this.#skipIn(schema, sent);
    const isUnknownSetting = message.startsWith('unrecognized configuration parameter');
    if (!CANNOT_CREATE.includes(state) && !isUnknownSetting) return false;

    const statements = sent
      .filter(({ head }) => head.kind === 'extension')
      .flatMap(({ sql }) => extensionStatementOf(sql) ?? []);
    const [, ...named] = NO_CONTROL_FILE.exec(message) ?? [];
    const name =
      named.find(Boolean) ??
      statements.find((one) => one.verb === 'create' && !this.#made.has(one.name))?.name;
    if (name === undefined || this.#made.has(name) || !(await this.#mayWriteCatalog()))
      return false;
    const facts = this.target ? await this.target.extension(name) : hostedExtension(name);
    const statement = statements.find((one) => one.name === name);
    if (!facts)
      return this.#refuse(
        error,
        this.target && `The target cannot create the extension ${name} either.`,
      );
    if (statement?.version && facts.versions?.includes(statement.version) === false)
      return this.#refuse(error, `The target has no version ${statement.version} of ${name}.`);
    const members = (await this.target?.memberStatements(facts)) ?? [];
    this.#made.set(name, { facts, members });
    if (statement) return true;
    // A DO block or CASCADE asked for it. That statement cannot be replaced, but it can find it
    // there.
    const implied: ExtensionStatement = {
      verb: 'create',
      name,
      schema: facts.schema ?? undefined,
      cascades: true,
    };
    return this.attempt(createStandIn(implied, facts, members));
  }

  /** Adds the way out to an error that may come of a stand-in's limits. */
  advise(error: unknown): void {
    if (!(error instanceof Error) || !isUndefinedError(error)) return;
    const words = new Set(error.message.split(/[^\p{L}\p{N}_$]+/u));
    for (const { name, kinds } of this.extensions) {
      const member = Object.keys(kinds).find(
        (one) => words.has(one) && WITHOUT_STAND_IN.test(kinds[one] ?? ''),
      );
      if (member === undefined) continue;
      const detail =
        `The ${kinds[member]} ${member} belongs to the extension ${name}. ` +
        'The plan database lacks that, and this part cannot be stood in for.';
      Object.assign(error, { detail, hint: WAYS_TO_AN_EXTENSION });
      return;
    }
    const empty = this.extensions.filter(({ schema }) => schema === null).map(({ name }) => name);
    const isOperatorClass = /^operator class|default operator class/.test(error.message);
    const lacking = empty.length === 0 && isOperatorClass ? [...this.#made.keys()] : empty;
    if (lacking.length === 0) return;
    const remedy = this.target
      ? 'Apply a file that only creates it, then plan again.'
      : 'Plan against a database that has it.';
    const first = empty.length > 0 ? `${remedy} Or: ` : '';
    Object.assign(error, { hint: missingExtensionsHint(lacking, first) });
  }

  /** The model, with the constants of stand-in types as the target prints them. */
  async restore(model: Model): Promise<Model> {
    const types = new Map(this.extensions.flatMap(({ baseTypes }) => Object.entries(baseTypes)));
    const calls = [...this.#calls].map(([subject, passed]): Finding => ({
      category: 'other',
      subject,
      passed: [...passed],
    }));
    const told =
      calls.length > 0
        ? new Model({ ...model.data, findings: [...(model.data.findings ?? []), ...calls] })
        : model;
    return this.target && types.size > 0 ? withTargetsConstants(told, types, this.target) : told;
  }

  #noteCalls(sql: string): void {
    for (const word of calledIn(sql))
      for (const { name, kinds } of this.extensions)
        if (kinds[word] === 'function' || kinds[word] === 'procedure')
          this.#noteCall(`what ${word}() of the extension ${name} does`, sql);
  }

  #noteCall(subject: string, sql: string): void {
    this.#calls.set(subject, new Set([...(this.#calls.get(subject) ?? []), ...passedIn(sql)]));
  }

  /**
   * Nothing is known of an extension that the target lacks too, but pg_cron's schema is `cron`.
   * A grant there or a call is never applied, so the file loads without it.
   */
  #skipIn(schema: string, sent: readonly Sent[]): boolean {
    const [statement] = sent;
    const extension = this.extensions.find(
      (one) => one.schema === null && one.name === `pg_${schema}`,
    );
    if (!extension || !statement || sent.length > 1) return false;
    if (!['grant', 'revoke', 'select'].includes(statement.head.verb)) return false;
    this.#skipped.add(statement.sql);
    const subject = `what the file does in the schema ${schema} of the extension ${extension.name}`;
    this.#noteCall(subject, statement.sql);
    return true;
  }

  #refuse(error: unknown, why: string | undefined): false {
    if (why && error instanceof Error)
      Object.assign(error, { message: `${error.message}. ${why}` });
    return false;
  }

  #mayWriteCatalog(): Promise<boolean> {
    return this.attempt('UPDATE pg_catalog.pg_extension SET extversion = extversion WHERE false');
  }

  async #renumber(name: string, version: string): Promise<boolean> {
    if (this.#renumbered.has(name) || !(await this.#mayWriteCatalog())) return false;
    const facts = await this.target?.extension(name);
    if (this.target && !facts?.versions?.includes(version)) return false;
    this.#renumbered.add(name);
    return true;
  }

  async #learnModifiers(error: Error & { detail?: string }): Promise<boolean> {
    const [key, type, modifiers] = /^(\d+)(\{.*)$/s.exec(error.detail ?? '') ?? [];
    if (!key || !modifiers || key in this.#modifiers) return false;
    const answer = await this.target
      ?.typeModifiers(Number(type), modifiers)
      .catch((refusal: unknown) => {
        if (refusal instanceof PgSchemaError) throw refusal;
        error.detail = messageOf(refusal);
      });
    if (!answer) return false;
    Object.assign(this.#modifiers, {
      [key]: answer.number,
      [`${type} ${answer.number}`]: answer.printed,
    });
    return this.attempt(`SET ${MODIFIERS_SETTING} = ${literal(JSON.stringify(this.#modifiers))}`);
  }
}
