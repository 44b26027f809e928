// The target's operating system may have locales that ours lacks. A collation with one is made as an
// ICU collation whose locale holds a number, and gets its real settings back when it is read.
// The number survives a rename and CREATE COLLATION … FROM. With no rows, the order does not matter.
import { messageOf, sqlStateOf } from '../../errors.js';
import type { Model } from '../../model/model.js';
import { settingsOf, type Collation, type CollationFields } from '../../objects/collation.js';
import { findOutsideBrackets } from '../../sql/clauses.js';
import { matches, tokenize } from '../../sql/lexer.js';
import { unquoted } from '../../sql/mentions.js';
import { ident, literal } from '../../sql/quote.js';
import type { TargetCatalog } from '../extensions/target.js';
import type { Attempt, Sent, Substitute } from '../substitute.js';

const NO_COLLATION = /^collation "(?:pg_catalog\.)?(.*?)" (?:for encoding "\w+" )?does not exist$/s;
const NO_LOCALE = /^could not create locale "(.*)": /s;
/** As initdb names the system's locales. */
const LOCALE_NAME = /^(?:[a-z]{2,3}_[A-Z]{2}|C)(?:[.@].+)?$/;
const NUMBERED = /^LOCALE = 'und-x-pgschema-(\d+)'$/;

const libc = (collcollate: string, collctype: string): CollationFields => ({
  collprovider: 'c',
  collcollate,
  collctype,
  collisdeterministic: true,
});

export class MissingLocales implements Substitute {
  readonly #lacking = new Set<string>();
  readonly #settings: string[][] = [];

  constructor(
    private readonly attempt: Attempt,
    private readonly target: TargetCatalog | undefined,
  ) {}

  #standInFor(fields: CollationFields): string {
    return `(PROVIDER = icu, LOCALE = 'und-x-pgschema-${this.#settings.push(settingsOf(fields)) - 1}')`;
  }

  rewrite({ sql, head }: Sent): string {
    if (this.#lacking.size === 0 || head.verb !== 'create' || head.kind !== 'collation') return sql;
    const tokens = tokenize(sql);
    const option = (name: string): string | undefined => {
      const value = tokens.find((_token, at) => matches(tokens, at - 2, name, '='));
      return value?.type === 'string' ? unquoted(value.value) : value?.value;
    };
    const [collate = '', ctype = ''] = ['lc_collate', 'lc_ctype'].map((name) => option(name) ?? option('locale'));
    const isLibc = (option('provider') ?? 'libc').toLowerCase() === 'libc';
    const options = tokens[findOutsideBrackets(tokens, 0, '(')];
    if (!options || !isLibc || !(this.#lacking.has(collate) || this.#lacking.has(ctype))) return sql;
    return sql.slice(0, options.start) + this.#standInFor(libc(collate, ctype));
  }

  async provideFor(error: unknown): Promise<boolean> {
    const locale = NO_LOCALE.exec(messageOf(error))?.[1];
    if (locale !== undefined) {
      const isNew =
        !this.#lacking.has(locale) && (LOCALE_NAME.test(locale) || (await this.#targetHas('collcollate', locale)) !== undefined);
      if (isNew) this.#lacking.add(locale);
      return isNew;
    }
    const name = sqlStateOf(error) === '42704' ? NO_COLLATION.exec(messageOf(error))?.[1] : undefined;
    if (name === undefined) return false;
    const fields = this.target ? await this.#targetHas('collname', name) : LOCALE_NAME.test(name) && libc(name, name);
    if (!fields) return false;
    const create = `CREATE COLLATION pg_catalog.${ident(name)}`;
    return (await this.attempt(`${create} ${this.#standInFor(fields)}`)) || this.attempt(`${create} FROM "C"`);
  }

  async #targetHas(column: 'collname' | 'collcollate', value: string): Promise<CollationFields | undefined> {
    const rows = await this.target?.ask<{ fields: CollationFields }>(`SELECT to_json(c) AS fields FROM pg_collation c
      WHERE collnamespace = 'pg_catalog'::regnamespace AND ${column} = ${literal(value)}
        AND collencoding IN (-1, pg_char_to_encoding(getdatabaseencoding()))`);
    return rows?.[0]?.fields;
  }

  restore(model: Model): Model {
    if (this.#settings.length === 0) return model;
    const restored = new Map(
      model.ofKind<Collation>('collation').map((object) => {
        const number = object.attrs.settings.flatMap((setting) => NUMBERED.exec(setting)?.[1] ?? [])[0];
        return [object.id, { ...object, attrs: { settings: this.#settings[Number(number)] ?? object.attrs.settings } }];
      }),
    );
    return model.withObjects(model.objects.map((object) => restored.get(object.id) ?? object));
  }
}
