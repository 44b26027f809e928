// Asks PostgreSQL what statements do to the relations of a workspace: which it locks, rewrites
// and scans. All three show on empty tables too.

import type { Row } from '../connection/session.js';
import { LOCK_LEVELS, type LockLevel } from '../model/lock.js';
import type { Sandbox } from './sandbox.js';
import { lineOf, type Line } from './script/line.js';
import { isStatementError } from './statement-error.js';
import { StatementFailure, type Effect, type Watch } from './workspace.js';

interface RelationRow {
  oid: number;
  name: string;
  is_table: boolean;
  /** Set for an index. */
  indexed: number | null;
}

/** `file` is null for a relation that has no storage, or has been dropped. */
type Sample = [oid: number, file: number | null, scans: number, mode: string | null];

/** Our own server starts with it off. */
const COUNT_SCANS = `SELECT set_config('track_counts', 'on', false)
  WHERE current_setting('is_superuser')::boolean`;

const OWN_LOCKS = `pg_catalog.pg_locks
  WHERE pid = pg_backend_pid() AND locktype = 'relation' AND relation >= 16384`;

/**
 * A database that is not ours has other relations. Ours are those that our open transaction made,
 * and so has locked.
 */
const relationsSql = (isShared: boolean): string => `
  SELECT c.oid, c.oid::regclass::text AS name, relkind IN ('r', 'p') AS is_table,
    indrelid AS indexed
  FROM pg_catalog.pg_class c LEFT JOIN pg_catalog.pg_index ON indexrelid = c.oid
  WHERE c.oid >= 16384 AND relkind IN ('r', 'p', 'm', 'v', 'i')
    AND relnamespace <> 'pg_toast'::regnamespace
    ${isShared ? `AND c.oid IN (SELECT relation FROM ${OWN_LOCKS})` : ''}`;

const sampling = (mode: string, source: string): Line =>
  lineOf(`SELECT coalesce(json_agg(json_build_array(relation::int8,
    pg_relation_filenode(relation)::int8,
    pg_stat_get_xact_numscans(relation), ${mode})), '[]') AS pgschema_samples FROM ${source}`);

/** `ShareRowExclusiveLock` is `SHARE ROW EXCLUSIVE`. */
const LEVELS = new Map(LOCK_LEVELS.map((level) => [`${level.replaceAll(' ', '')}LOCK`, level]));
const levelOf = (mode: string): LockLevel => LEVELS.get(mode.toUpperCase()) ?? 'NONE';

/** Turns the samples that follow each statement into what that statement did. */
class Comparison {
  readonly #last = new Map<number, Sample>();
  readonly #held = new Set<string>();

  constructor(
    private readonly relations: ReadonlyMap<number, RelationRow>,
    baseline: readonly Sample[],
  ) {
    for (const sample of baseline) this.#last.set(sample[0], sample);
  }

  committed(): void {
    this.#held.clear();
  }

  next(samples: readonly Sample[]): Effect[] {
    const effects: Effect[] = [];
    for (const sample of samples) {
      const [oid, file, scans, mode] = sample;
      const relation = this.relations.get(oid);
      const last = this.#last.get(oid);
      if (!relation || !last) continue;
      const [, lastFile, lastScans] = last;
      const isNewLock = mode !== null && !relation.indexed && !this.#held.has(`${oid} ${mode}`);
      const rewritten = !relation.indexed && file !== null && file !== lastFile;
      const scanned = scans > lastScans;
      this.#held.add(`${oid} ${mode}`);
      this.#last.set(oid, sample);
      const { name, is_table: isTable } = this.relations.get(relation.indexed ?? oid) ?? relation;
      if (isNewLock || rewritten || scanned)
        effects.push({
          relation: name,
          isTable,
          lock: isNewLock ? levelOf(mode) : 'NONE',
          rewritten,
          scanned,
        });
    }
    return effects;
  }
}

class Observation implements Watch {
  readonly #all: Line;
  readonly #locked = sampling('mode', OWN_LOCKS);
  readonly #begin = lineOf('BEGIN');
  readonly #commit = lineOf('COMMIT');

  constructor(
    private readonly sandbox: Sandbox,
    private readonly relations: ReadonlyMap<number, RelationRow>,
    private readonly commits: boolean,
  ) {
    this.#all = sampling('NULL', `unnest('{${[...relations.keys()].join()}}'::oid[]) relation`);
  }

  /**
   * One round trip, in which the server does not reset its scan counts.
   * Gives the effects up to each sample, and the error that stopped it, if any.
   */
  async #send(
    lines: readonly Line[],
    commitsEach: boolean,
  ): Promise<{ effects: Effect[][]; error?: Error }> {
    const effects: Effect[][] = [];
    let comparison: Comparison | undefined;
    const take = ({ pgschema_samples: samples }: Row): void => {
      if (!Array.isArray(samples)) return;
      if (comparison) effects.push(comparison.next(samples));
      comparison ??= new Comparison(this.relations, samples);
      if (commitsEach) comparison.committed();
    };
    try {
      await this.sandbox.run([this.#all, ...lines], take);
      return { effects };
    } catch (error) {
      if (!isStatementError(error)) throw error;
      if (this.commits) await this.sandbox.lease.session.query('ROLLBACK');
      return { effects, error };
    }
  }

  async run(statements: readonly string[], together: boolean): Promise<Effect[][]> {
    const commitsEach = this.commits && !together;
    const sample = this.commits ? this.#locked : this.#all;
    const around = (line: Line): Line[] =>
      commitsEach ? [this.#begin, line, sample, this.#commit] : [line, sample];
    const done: Effect[][] = [];
    for (;;) {
      const lines = statements.slice(done.length).flatMap((sql) => around(lineOf(sql)));
      const { effects, error } = await this.#send(lines, commitsEach);
      if (!error) return [...done, ...effects];
      if (!(await this.sandbox.provideFor(error)))
        throw new StatementFailure(
          Math.min(done.length + effects.length, statements.length - 1),
          error,
        );
      if (commitsEach) done.push(...effects);
    }
  }

  async attempt(
    statements: readonly string[],
    keeps: (effects: readonly Effect[]) => boolean,
  ): Promise<Error | boolean> {
    for (;;) {
      const { effects, error } = await this.#send(
        [this.#begin, ...statements.map((sql) => lineOf(sql)), this.#locked],
        false,
      );
      if (error && (await this.sandbox.provideFor(error))) continue;
      if (error) return error;
      const isKept = keeps(effects.flat());
      await this.sandbox.lease.session.query(isKept ? 'COMMIT' : 'ROLLBACK');
      return isKept;
    }
  }
}

/** Starts to watch the tables and views that are there now. Undefined if there are none. */
export async function watchRelations(sandbox: Sandbox): Promise<Watch | undefined> {
  const commits = sandbox.lease.temporarySchema === undefined;
  const rows = await sandbox.lease.session.query<RelationRow>(
    `${COUNT_SCANS}; ${relationsSql(!commits)}`,
  );
  return rows.length > 0
    ? new Observation(sandbox, new Map(rows.map((row) => [row.oid, row])), commits)
    : undefined;
}
