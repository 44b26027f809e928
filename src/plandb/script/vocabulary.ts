// The names that statements use, which decide what else the plan database needs for them.
import type { Token } from '../../sql/lexer.js';
import { visitNames } from '../../sql/mentions.js';

/** Every word of some statements, and for each qualifier the names that follow it. */
export class Vocabulary {
  readonly names = new Set<string>();
  readonly qualified = new Map<string, Set<string>>();

  add(sql: string | readonly Token[]): this {
    visitNames(sql, (name, qualifier) => {
      if (qualifier === undefined) {
        this.names.add(name);
        return;
      }
      const known = this.qualified.get(qualifier) ?? new Set<string>();
      this.qualified.set(qualifier, known.add(name));
    });
    return this;
  }

  /** Whether the name occurs, bare or after any qualifier. */
  uses(name: string): boolean {
    return this.names.has(name) || [...this.qualified.values()].some((names) => names.has(name));
  }
}
