// Decides what a file means when it is included for the second time.
import type { Head } from '../source/head.js';
import type { Statement } from '../source/split.js';
import type { SourceFile } from '../source/text.js';

interface Reading {
  /** The statements that have been loaded, each with its search path. */
  readonly loaded: Map<number, Set<string>>;
  /** It creates an object that psql could not create again, so it is written to count once. */
  createsOnce: boolean;
  /** How many `DROP`s had been loaded when it was first read. */
  readonly dropsBefore: number;
}

export class Repeats {
  readonly #readings = new Map<SourceFile, Reading>();
  #drops = 0;

  /**
   * `new`: it has not been loaded with this text and search path.
   * `again`: it has, and may do something now, as a `GRANT` on all tables does.
   * `idle`: it has, and its file is one that several others include because they need it.
   */
  note({ file, offset, sql }: Statement, head: Head, searchPath: readonly string[] | undefined): 'new' | 'again' | 'idle' {
    const reading = this.#readings.get(file) ?? {
      loaded: new Map<number, Set<string>>(),
      createsOnce: false,
      dropsBefore: this.#drops,
    };
    this.#readings.set(file, reading);
    const forms = reading.loaded.get(offset) ?? new Set<string>();
    const form = searchPath ? JSON.stringify([searchPath, sql]) : sql;
    if (forms.has(form)) return reading.createsOnce && reading.dropsBefore === this.#drops ? 'idle' : 'again';
    reading.loaded.set(offset, forms.add(form));
    reading.createsOnce ||= head.verb === 'create' && !head.isConditional && head.subject !== undefined;
    if (head.verb === 'drop') this.#drops++;
    return 'new';
  }
}
