// What is known of one statement of a load, and what of that the cache keeps.
import crypto from 'node:crypto';
import { meaningOf, type Line } from '../script/line.js';

/** What a statement can change and what it can see. */
export interface Reach {
  /**
   * Words among which are the names of all that it makes or changes. None when it may bear on
   * anything.
   */
  readonly subjects: readonly string[];
  /**
   * Names that PostgreSQL may have made up, and that it drops, asks for or gives to a `NOT NULL`.
   * A `DO` block and a statement that drops something always have this list.
   */
  readonly contested?: readonly string[];
  /** Those of the `subjects` that it creates. */
  readonly creates: readonly string[];
  readonly mentions: readonly string[];
  /** The tables that it names in a foreign key. */
  readonly references: readonly string[];
}

export interface Footprint extends Reach {
  readonly line: Line;
  readonly digest: string;
}

/** What the cache keeps of a statement. */
export type Trace = Pick<Footprint, 'digest' | 'subjects' | 'contested'> & Partial<Reach>;

/**
 * The whole reach is kept where it follows from the statement alone, which that of a `DROP` or a
 * block does not. A statement without subjects may hold a password, so its words are not kept.
 */
export function traceOf(footprint: Footprint): Trace {
  const { digest, subjects, contested, creates, mentions, references } = footprint;
  return contested || subjects.length === 0
    ? { digest, subjects, contested }
    : { digest, subjects, creates, mentions, references };
}

const isWhole = (trace: Trace): trace is Trace & Reach => trace.mentions !== undefined;

/** By digest. */
export function reachesIn(traces: readonly Trace[]): Map<string, Reach> {
  const reaches = new Map<string, Reach>();
  for (const trace of traces) if (isWhole(trace)) reaches.set(trace.digest, trace);
  return reaches;
}

/** Equal for two lines that do the same. */
export function digestOf(line: Line): string {
  const text = JSON.stringify(meaningOf(line));
  // `hash` is three times as quick, and is there from Node.js 20.12 on.
  return (
    crypto.hash?.('sha256', text, 'base64') ??
    crypto.createHash('sha256').update(text).digest('base64')
  );
}
