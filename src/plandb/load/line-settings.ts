// Gives a plan database's session the settings of each line in turn, whatever ran before.
import { ident } from '../../sql/quote.js';
import type { Settings } from '../script/file-session.js';

export class LineSettings {
  /** By name: the statement that set it when the session was prepared. */
  readonly #initial = new Map<string, string>();
  /** Those that a line has set. */
  readonly #changed = new Set<string>();

  startsWith(name: string, sql: string): string {
    this.#initial.set(name.toLowerCase(), sql);
    return sql;
  }

  /** `previous` are those of the line before it in the same message. */
  sqlFor(settings: Settings = {}, previous: Settings = {}): string {
    const resets = [...new Set([...this.#changed, ...Object.keys(previous)])].map(
      (name) => this.#initial.get(name) ?? `RESET ${name.split('.').map(ident).join('.')}`,
    );
    return [...resets, ...Object.values(settings)].map((sql) => `${sql};\n`).join('');
  }

  /** Only after success: a setting that the server does not know cannot be reset either. */
  haveRun(settings: Settings | undefined): void {
    for (const name in settings) this.#changed.add(name);
  }
}
