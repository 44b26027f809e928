// The session that psql would have at each point of a schema file: its settings, role and
// transaction. Statements may be loaded out of order, so each takes its settings along.
import { errorAt, locationAt } from '../../common/text-file.js';
import type { PossibleOmission } from '../../model/omission.js';
import { isOff } from '../../source/psql.js';
import type { Statement } from '../../source/split.js';
import { tokenize } from '../../sql/lexer.js';
import type { Handling, SettingChange, SettingValue } from './handling.js';

/** By the name of a setting, the SQL that gives it its value. */
export type Settings = Readonly<Record<string, string>>;

type Values = Map<string, SettingValue>;

/**
 * These bear on what a statement declares. Others suit the server that the file was written for,
 * and may not exist here.
 */
const SETTINGS_WITH_MEANING = [
  'timezone',
  'timezone_abbreviations',
  'datestyle',
  'intervalstyle',
  'xmloption',
  'array_nulls',
  'transform_null_equals',
  'default_text_search_config',
  'default_table_access_method',
];
const UNCOMMITTED = 'the transaction that starts here is never committed';
const ADD_COMMIT = 'Add COMMIT. If there was one, the file is cut short.';
const ROLE_SETTINGS = ['role', 'session_authorization'];
/** The plan database is told of these in other ways, or must keep its own value. */
const NEVER_SENT = new RegExp(
  String.raw`^(search_path|role|session_authorization|client_\w+|` +
    String.raw`standard_conforming_strings|check_function_bodies|\w*transaction_\w+)$`,
);
const UTF8 = /^(utf-?8|unicode|sql_ascii|auto)$/i;

function change(values: Values, { name, value }: SettingChange): void {
  // The order of day and month outlasts a SET that names only the style.
  const earlier = name === 'datestyle' ? values.get(name) : undefined;
  if (!value) values.delete(name);
  else values.set(name, earlier ? { ...value, sql: `${earlier.sql};${value.sql}` } : value);
  if (name === 'session_authorization') values.delete('role');
}

export class FileSession {
  /** With `$user`, if the file wrote it. Undefined for the one that the session started with. */
  writtenPath?: readonly string[];
  searchPath?: readonly string[];
  settings?: Settings;
  #values: Values = new Map();
  /** The open transaction: its first statement, and the values that will outlast it. */
  #transaction?: { readonly start: Statement; readonly lasting: Values };
  /** The start of the open transaction, once something has been declared in it. */
  #uncommitted?: Statement;
  #database?: string;
  /** By database, as the file has set them. */
  readonly #startingPaths = new Map<string | undefined, readonly string[] | undefined>();
  #startingPath?: readonly string[];

  get role(): string | undefined {
    const [role, user] = ROLE_SETTINGS.map((name) => this.#values.get(name)?.items[0]);
    return role === undefined || role === 'none' ? user : role;
  }

  get isInTransaction(): boolean {
    return this.#transaction !== undefined;
  }

  /** `hasDeclared` says whether any statement before it is loaded. */
  follow(statement: Statement, handling: Handling, hasDeclared: boolean): void {
    const { action } = handling;
    if (statement.connectsTo !== undefined)
      this.#connect(statement, statement.connectsTo, hasDeclared);
    if (action === 'begin' || (statement.opensTransaction && action === 'run'))
      this.#begin(statement);
    if (action === 'skip' && handling.startingPath)
      this.#startingPaths.set(handling.startingPath.database, handling.startingPath.schemas);
    switch (action) {
      case 'set':
        if (statement.opensTransaction) this.#begin(statement);
        for (const one of handling.changes) this.#set(one);
        break;
      case 'commit':
      case 'commit-and-chain':
        this.#values = this.#transaction?.lasting ?? this.#values;
        this.#transaction = undefined;
        this.#uncommitted = undefined;
        if (action === 'commit-and-chain') this.#begin(statement);
        break;
      case 'reset-all':
      case 'discard-all':
        this.#resetAll(action === 'discard-all');
        break;
      default:
        if (action === 'run' && this.#transaction) this.#uncommitted ??= this.#transaction.start;
        return;
    }
    this.writtenPath = this.#values.get('search_path')?.items ?? this.#startingPath;
    this.searchPath = this.writtenPath?.filter((name) => name !== '' && name !== '$user');
    this.settings = this.#settingsThat((name) => SETTINGS_WITH_MEANING.includes(name));
  }

  /**
   * At the end of the session, psql rolls back what is not committed, unless it was given
   * `--single-transaction`. So the file may be whole, or cut short.
   */
  end(): PossibleOmission[] {
    if (!this.#uncommitted) return [];
    const { file, offset } = this.#uncommitted;
    return [{ problem: UNCOMMITTED, location: locationAt(file, offset), hint: ADD_COMMIT }];
  }

  /**
   * For a statement that can read settings: those with meaning, those that it names, and the user's
   * own.
   */
  settingsFor(sql: string): Settings | undefined {
    const text = sql.toLowerCase();
    return this.#settingsThat(
      (name) => SETTINGS_WITH_MEANING.includes(name) || name.includes('.') || text.includes(name),
    );
  }

  /**
   * We read every file as UTF-8 with standard strings. Refuses a statement that the session would
   * read otherwise.
   */
  checkReading({ file, offset, sql }: Statement, isLoaded: boolean): void {
    const [encoding = 'UTF8'] = this.#values.get('client_encoding')?.items ?? [];
    const foreign = isLoaded && !UTF8.test(encoding) ? sql.search(/[\u0080-\uffff]/) : -1;
    if (foreign >= 0)
      throw errorAt(
        file,
        offset + foreign,
        `the file sets client_encoding to ${encoding}, but this text is Unicode`,
        'Set it to UTF8.',
      );
    if (!isOff(this.#values.get('standard_conforming_strings')?.items[0] ?? 'on')) return;
    const tokens = tokenize(sql);
    const isCode = tokens[0]?.value === 'do';
    const escaping = tokens.find(
      ({ type, value }) =>
        (value.startsWith("'") || (isCode && type === 'dollar')) && value.includes('\\'),
    );
    if (escaping)
      throw errorAt(
        file,
        offset + escaping.start,
        'a backslash in a string is not followed while standard_conforming_strings is off',
        "Write the string as E'…'.",
      );
  }

  #settingsThat(isWanted: (name: string) => boolean): Settings | undefined {
    const wanted = [...this.#values].filter(([name]) => isWanted(name) && !NEVER_SENT.test(name));
    return wanted.length > 0
      ? Object.fromEntries(wanted.map(([name, { sql }]) => [name, sql]))
      : undefined;
  }

  /** `RESET ALL` leaves the role as it is, and `DISCARD ALL` does not. */
  #resetAll(resetsRole: boolean): void {
    const names = [...this.#values.keys(), ...(this.#transaction?.lasting.keys() ?? [])];
    for (const name of names)
      if (resetsRole || !ROLE_SETTINGS.includes(name)) this.#set({ name, isLocal: false });
  }

  #begin(start: Statement): void {
    this.#transaction ??= { start, lasting: new Map(this.#values) };
  }

  /** Outside a transaction, `SET LOCAL` does nothing. */
  #set(one: SettingChange): void {
    if (this.#transaction || !one.isLocal) change(this.#values, one);
    if (this.#transaction && !one.isLocal) change(this.#transaction.lasting, one);
  }

  #connect({ file, offset }: Statement, database: string, hasDeclared: boolean): void {
    const open = this.#uncommitted;
    if (open) throw errorAt(open.file, open.offset, UNCOMMITTED, ADD_COMMIT);
    this.#transaction = undefined;
    this.#startingPath = this.#startingPaths.get(database || this.#database);
    if (database === '' || database === this.#database) return;
    if (hasDeclared)
      throw errorAt(
        file,
        offset,
        '\\connect may lead to another database than the statements before it were for',
        'A schema file is for one database. Take it out, or put it first.',
      );
    this.#database = database;
  }
}
