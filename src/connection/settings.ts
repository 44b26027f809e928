// Merges the levels, a connection string and a service into one value for each keyword.
// A database that is named at one level must not end up with the address of another.
import { PgSchemaError } from '../common/errors.js';
import { isLocal, type Environment } from './config.js';
import { isUrlForm, parseConnectionString } from './connection-string.js';
import type { Keyword } from './keywords.js';
import type { Level, Source } from './levels.js';
import { readService } from './service-file.js';

const ADDRESS: readonly Keyword[] = ['host', 'hostaddr', 'port', 'dbname', 'service'];
const HOLDS_PASSWORD = /:\/\/\S*:.*@|password\s*=/is;

interface Layer extends Source {
  /** The index of the level that it comes from. */
  readonly rank: number;
  readonly kind: Level['kind'];
}

/** Equal, or two names of this machine. */
function isSame(one = '', other = ''): boolean {
  return one === other || (isLocal(one) && isLocal(other));
}

export class Settings {
  /** The parameters of the connection string that is used, if one is. */
  readonly stringKeywords: Source['keywords'] = {};
  /** The first that has a keyword decides it. */
  #layers: Layer[];

  constructor(levels: readonly Level[], env: Environment) {
    this.#layers = levels.map((level, rank) => ({ ...level, rank }));
    // Only the highest level that names a database has its connection string read.
    const rank = levels.findIndex(
      ({ connectionString, keywords }) => connectionString ?? (keywords.dbname || keywords.service),
    );
    const level = levels[rank];
    if (level?.connectionString) {
      const { text, origin, overrides } = level.connectionString;
      this.stringKeywords = { ...parseConnectionString(text, origin), ...overrides };
      const nameOf = (keyword: Keyword): string => `${keyword} in ${origin.replace(/^The/, 'the')}`;
      const string: Layer = { keywords: this.stringKeywords, nameOf, rank, kind: level.kind };
      this.#refuseOtherServerAbove(string);
      this.#dropDefaultAddressBelow(rank);
      this.#layers = this.#layers.toSpliced(
        this.#layers.findLastIndex((it) => it.kind === 'chosen' && it.rank <= rank) + 1,
        0,
        string,
      );
      this.#addService(env);
      if (isUrlForm(text)) this.#keepServerOf(string);
    } else {
      if (level?.keywords.service) this.#dropDefaultAddressBelow(rank);
      this.#addService(env);
    }
    this.#dropAddressOfOtherHost();
  }

  get(keyword: Keyword): string | undefined {
    return this.#layerOf(keyword)?.keywords[keyword];
  }

  /** For a value that messages will show. */
  shown(keyword: Keyword): string | undefined {
    const value = this.get(keyword);
    if (!value || !HOLDS_PASSWORD.test(value)) return value;
    throw new PgSchemaError(
      'usage',
      `${this.nameOf(keyword)} must be a plain value, not a URL or a connection string`,
      {
        hint: 'Give a URL or a connection string with --url.',
      },
    );
  }

  /** What the user called the setting that decides this keyword. */
  nameOf(keyword: Keyword): string {
    return this.#layerOf(keyword)?.nameOf(keyword) ?? keyword;
  }

  invalid(keyword: Keyword, expected: string): PgSchemaError {
    return new PgSchemaError(
      'usage',
      `${this.nameOf(keyword)} must be ${expected}, not ${JSON.stringify(this.shown(keyword))}`,
    );
  }

  oneOf<Value extends string>(keyword: Keyword, values: readonly Value[], fallback: Value): Value {
    const value = values.find((candidate) => candidate === (this.get(keyword)?.trim() ?? fallback));
    if (!value) throw this.invalid(keyword, `one of ${values.join(', ')}`);
    return value;
  }

  /** An empty value counts as unset: CI systems pass secrets that are not defined that way. */
  #layerOf(keyword: Keyword): Layer | undefined {
    return this.#layers.find(({ keywords }) => keywords[keyword]);
  }

  #drop(keywords: readonly Keyword[], from: (layer: Layer) => boolean): void {
    const unset = Object.fromEntries(keywords.map((keyword) => [keyword, undefined]));
    this.#layers = this.#layers.map((layer) =>
      from(layer) ? { ...layer, keywords: { ...layer.keywords, ...unset } } : layer,
    );
  }

  #dropDefaultAddressBelow(rank: number): void {
    this.#drop(ADDRESS, (layer) => layer.kind === 'defaults' && layer.rank > rank);
  }

  /** A service beats the variables beside PGSERVICE, but not the string or flags that name it. */
  #addService(env: Environment): void {
    const naming = this.#layerOf('service');
    const name = this.shown('service');
    if (!naming || !name) return;
    const keywords = readService(
      { name, origin: this.nameOf('service'), file: this.shown('servicefile') },
      env,
    );
    const nameOf = (keyword: Keyword): string => `${keyword} of the service "${name}"`;
    const isBeaten = naming.kind === 'chosen' || naming.keywords === this.stringKeywords;
    this.#layers.splice(this.#layers.indexOf(naming) + (isBeaten ? 1 : 0), 0, {
      ...naming,
      keywords,
      nameOf,
    });
  }

  /**
   * `PGHOST=staging pgschema apply` must not go to the server of a URL in `.env`, nor mix the two.
   */
  #refuseOtherServerAbove(string: Layer): void {
    for (const keyword of ['host', 'hostaddr', 'port'] as const) {
      const above = this.#layerOf(keyword);
      if (!above || above.rank >= string.rank || above.kind === 'chosen') continue;
      const own =
        string.keywords[keyword] || (keyword === 'hostaddr' ? string.keywords.host : undefined);
      if (!own || isSame(own, above.keywords[keyword])) continue;
      throw new PgSchemaError(
        'usage',
        `${above.nameOf(keyword)} and the ${string.nameOf(keyword)} name different servers`,
        {
          hint: `Name the database with --url or --db, or unset ${above.nameOf(keyword)}.`,
        },
      );
    }
  }

  /** A URL that names its host takes no port or address that is set for another host. */
  #keepServerOf(string: Layer): void {
    const { host, hostaddr } = string.keywords;
    if (!host && !hostaddr) return;
    const isBelow = (layer: Layer): boolean => layer.rank > string.rank;
    const namesOtherHost = ({ keywords }: Layer): boolean =>
      Boolean(keywords.host) && !isSame(keywords.host, host || hostaddr);
    this.#drop(['host', 'hostaddr', 'port'], (layer) => isBelow(layer) && namesOtherHost(layer));
  }

  /** An address would take the connection away from a host that a higher level names. */
  #dropAddressOfOtherHost(): void {
    const host = this.get('host');
    const rank = this.#layerOf('host')?.rank ?? Infinity;
    const isForOtherHost = ({ kind, keywords }: Layer): boolean =>
      keywords.host ? !isSame(keywords.host, host) : kind === 'defaults';
    this.#drop(['hostaddr'], (layer) => layer.rank > rank && isForOtherHost(layer));
  }
}
