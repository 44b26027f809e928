// The target may have locales that our system lacks, or ICU where our build has none. Such a
// collation is made as a copy of "C", and gets its real settings back when it is read. With no
// rows, the order does not matter. The real settings are kept in a session setting that is named
// after the collation's oid, so they survive a rename and go with a rollback.
import { messageOf, sqlStateOf } from '../../common/errors.js';
import type { Session } from '../../connection/session.js';
import type { Model } from '../../model/model.js';
import type { Id } from '../../model/object.js';
import { settingsOf, type Collation, type CollationFields } from '../../objects/collation.js';
import { matches, tokenize, type Token } from '../../sql/lexer.js';
import { unquoted } from '../../sql/mentions.js';
import { ident, literal } from '../../sql/quote.js';
import type { TargetCatalog } from '../extensions/target.js';
import type { Attempt, Sent, Substitute } from '../substitute.js';

const NO_COLLATION = /^collation "(?:pg_catalog\.)?(.*?)" (?:for encoding "\w+" )?does not exist$/s;
const NO_LOCALE = /^could not create locale "(.*)": /s;
const NO_ICU = 'ICU is not supported in this build';
/** As initdb names the locales of the system, and those of ICU. */
const LOCALE_NAME = /^(?:[a-z]{2,3}_[A-Z]{2}|C)(?:[.@].+)?$/;
const ICU_NAME = /^([a-z]{2,3}(?:-\w+)*)-x-icu$/;

const settingFor = (oid: string): string => `'pgschema.collation_' || ${oid}`;
const oidOf = (name: string): string => `${literal(name)}::pg_catalog.regcollation::oid`;
const rememberSql = (name: string, value: string): string =>
  `SELECT pg_catalog.set_config(${settingFor(oidOf(name))}, ${value}, false)`;

/** `start` is the statement up to the end of the name. */
function standIn(start: string, name: string, fields: CollationFields): string {
  const settings = literal(JSON.stringify(settingsOf(fields)));
  return `${start} FROM pg_catalog."C"; ${rememberSql(name, settings)}`;
}

function fieldsByName(name: string): CollationFields | undefined {
  const icu = ICU_NAME.exec(name)?.[1];
  if (icu === undefined && !LOCALE_NAME.test(name)) return undefined;
  return {
    collprovider: icu ? 'i' : 'c',
    collcollate: icu ?? name,
    collctype: icu ?? name,
    collisdeterministic: true,
  };
}

function fieldsByOptions(tokens: readonly Token[]): CollationFields {
  const option = (name: string): string | undefined => {
    const value = tokens.find((_token, at) => matches(tokens, at - 2, name, '='));
    return value?.type === 'string' ? unquoted(value.value) : value?.value;
  };
  const provider = (option('provider') ?? 'libc').toLowerCase();
  return {
    collprovider: provider === 'libc' ? 'c' : provider.charAt(0),
    collcollate: option('lc_collate') ?? option('locale') ?? null,
    collctype: option('lc_ctype') ?? option('locale') ?? null,
    collisdeterministic: !/^(false|off|0)$/i.test(option('deterministic') ?? ''),
    collicurules: option('rules'),
  };
}

export class MissingLocales implements Substitute {
  readonly #lacking = new Set<string | null>();
  #lacksIcu = false;
  #isInUse = false;

  /** `home` is the plan database's name for the schema that a model leaves unnamed. */
  constructor(
    private readonly attempt: Attempt,
    private readonly session: Session,
    private readonly home: string,
    private readonly target: TargetCatalog | undefined,
  ) {}

  rewrite({ sql, head }: Sent): string {
    if (!this.#isInUse || head.verb !== 'create' || head.kind !== 'collation') return sql;
    const tokens = tokenize(sql).filter((_token, at, all) => !matches(all, at, ';'));
    const nameAt = matches(tokens, 2, 'if', 'not', 'exists') ? 5 : 2;
    const rest = nameAt + (matches(tokens, nameAt + 1, '.') ? 3 : 1);
    const textOf = (first: number, last: number): string =>
      sql.slice(tokens[first]?.start, tokens[last]?.end);
    const name = textOf(nameAt, rest - 1);
    if (matches(tokens, rest, 'from')) {
      const original = oidOf(textOf(rest + 1, tokens.length - 1));
      const settings = `coalesce(current_setting(${settingFor(original)}, true), '')`;
      return `${sql}\n; ${rememberSql(name, settings)}`;
    }
    const fields = fieldsByOptions(tokens);
    const lacksLocale =
      this.#lacking.has(fields.collcollate) || this.#lacking.has(fields.collctype);
    const isMissing =
      fields.collprovider === 'i' ? this.#lacksIcu : fields.collprovider === 'c' && lacksLocale;
    return isMissing ? standIn(textOf(0, rest - 1), name, fields) : sql;
  }

  async provideFor(error: unknown): Promise<boolean> {
    const isProvided = await this.#provide(messageOf(error), sqlStateOf(error));
    this.#isInUse ||= isProvided;
    return isProvided;
  }

  async #provide(message: string, state: string | undefined): Promise<boolean> {
    if (message === NO_ICU) {
      if (this.#lacksIcu) return false;
      if (this.target && !(await this.#targetHas('collprovider', 'i'))) return false;
      this.#lacksIcu = true;
      return true;
    }
    const locale = NO_LOCALE.exec(message)?.[1];
    if (locale !== undefined) {
      if (this.#lacking.has(locale)) return false;
      const isReal = LOCALE_NAME.test(locale) || (await this.#targetHas('collcollate', locale));
      if (!isReal) return false;
      this.#lacking.add(locale);
      return true;
    }
    const missing = state === '42704' ? NO_COLLATION.exec(message)?.[1] : undefined;
    if (missing === undefined) return false;
    const fields = this.target ? await this.#targetHas('collname', missing) : fieldsByName(missing);
    const name = `pg_catalog.${ident(missing)}`;
    return fields !== undefined && this.attempt(standIn(`CREATE COLLATION ${name}`, name, fields));
  }

  async #targetHas(
    column: 'collname' | 'collcollate' | 'collprovider',
    value: string,
  ): Promise<CollationFields | undefined> {
    const rows = await this.target?.ask<{
      fields: CollationFields;
    }>(`SELECT to_json(c) AS fields FROM pg_collation c
      WHERE collnamespace = 'pg_catalog'::regnamespace AND ${column} = ${literal(value)}
        AND collencoding IN (-1, pg_char_to_encoding(getdatabaseencoding())) LIMIT 1`);
    return rows?.[0]?.fields;
  }

  async restore(model: Model): Promise<Model> {
    if (!this.#isInUse) return model;
    const rows = await this.session.query<{ schema: string; name: string; settings: string[] }>(
      `SELECT nspname AS schema, collname AS name, settings::json FROM pg_catalog.pg_collation c
      JOIN pg_catalog.pg_namespace n ON n.oid = collnamespace,
        current_setting(${settingFor('c.oid')}, true) settings
      WHERE settings <> ''`,
    );
    const restored = new Map<Id, Collation>();
    for (const collation of model.ofKind('collation')) {
      const schema = collation.schema || this.home;
      const row = rows.find((one) => one.name === collation.name && one.schema === schema);
      if (row) restored.set(collation.id, { ...collation, attrs: { settings: row.settings } });
    }
    return model.withObjects(model.objects.map((object) => restored.get(object.id) ?? object));
  }
}
