// Decides what a file means when it is included for the second time.
import { append } from '../../common/collections.js';
import type { SourceFile } from '../../common/text-file.js';
import type { Head } from '../../source/head.js';
import type { Statement } from '../../source/split.js';

interface Reading {
  /** By offset: the text and the search path with which a statement has been loaded. */
  readonly loaded: Map<number, [sql: string, searchPath: readonly string[] | undefined][]>;
  /** It creates an object that psql could not create again, so it is written to count once. */
  createsOnce: boolean;
  /** How many `DROP`s had been loaded when it was first read. */
  readonly dropsBefore: number;
}

/** Remembers the statements that have been loaded, by their place in their file. */
export class Repeats {
  readonly #readings = new Map<SourceFile, Reading>();
  #drops = 0;

  /**
   * `new`: it has not been loaded with this text and search path.
   * `again`: it has, and may do something now, as a `GRANT` on all tables does.
   * `idle`: it has, and its file is one that several others include because they need it.
   */
  note(
    { file, offset, sql }: Statement,
    head: Head,
    searchPath: readonly string[] | undefined,
  ): 'new' | 'again' | 'idle' {
    const reading: Reading = this.#readings.get(file) ?? {
      loaded: new Map(),
      createsOnce: false,
      dropsBefore: this.#drops,
    };
    this.#readings.set(file, reading);
    const isKnown = reading.loaded
      .get(offset)
      ?.some(([text, path]) => text === sql && JSON.stringify(path) === JSON.stringify(searchPath));
    if (isKnown)
      return reading.createsOnce && reading.dropsBefore === this.#drops ? 'idle' : 'again';
    append(reading.loaded, offset, [sql, searchPath]);
    reading.createsOnce ||=
      head.verb === 'create' && !head.isConditional && head.subject !== undefined;
    if (head.verb === 'drop') this.#drops++;
    return 'new';
  }
}
