// Compares the locks and rewrites that a plan declares with those that PostgreSQL shows.
import { LOCK_LEVELS } from '../../src/model/lock.js';
import { insertsRows } from '../../src/objects/trigger/without-firing.js';

const levelOf = (mode) =>
  LOCK_LEVELS.indexOf(
    mode
      .replace(/Lock$/, '')
      .replace(/\B[A-Z]/g, ' $&')
      .toUpperCase(),
  );

const summaryOf = ({ sql, lock, hazards }) => `${sql} ${lock} ${hazards.map(({ type }) => type)}`;

/** Runs the steps one by one. `unrehearsed` is the same plan, made without a rehearsal. */
export async function wronglyDeclared(database, { diffs }, unrehearsed) {
  await database.run('SET check_function_bodies = off');
  const existing = `'{${await database.column(`SELECT oid FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'p', 'v', 'm')`)}}'::oid[]`;
  const files = () =>
    database.run(
      `SELECT oid, relfilenode FROM pg_class WHERE oid = ANY (${existing}) AND relkind = 'r'`,
    );
  const wrong = [];
  // What the kinds claim is all that a plan without a rehearsal shows.
  const claims = new Set(unrehearsed.diffs.map(summaryOf));
  for (const summary of diffs.map(summaryOf))
    if (!claims.has(summary)) wrong.push(`not claimed: ${summary}`);
  for (const { sql, lock, hazards, can_run_in_transaction } of diffs) {
    const old = await files();
    if (can_run_in_transaction) await database.run('BEGIN');
    await database.run(sql);
    if (!can_run_in_transaction) continue;
    const modes = await database.column(
      `SELECT mode FROM pg_locks WHERE pid = pg_backend_pid() AND relation = ANY (${existing})`,
    );
    await database.run('COMMIT');

    // Up to ROW SHARE, versions differ in what they lock just to look at it.
    const [held, declared] = [Math.max(0, ...modes.map(levelOf)), LOCK_LEVELS.indexOf(lock)];
    // A table that has taken the name of an old one is not among those that are watched.
    const isOfNewRelation = modes.length === 0;
    // An insert locks only the partitions that its rows go to.
    const isUpperBound = insertsRows(sql) && held < declared;
    if (
      held !== declared &&
      Math.max(held, declared) > LOCK_LEVELS.indexOf('ROW SHARE') &&
      !isOfNewRelation &&
      !isUpperBound
    )
      wrong.push(`${sql} holds ${LOCK_LEVELS[held]}, not ${lock}`);
    const rewrote = (await files()).some(({ oid, relfilenode }) =>
      old.some((file) => file.oid === oid && file.relfilenode !== relfilenode),
    );
    if (rewrote !== (hazards.some(({ type }) => type === 'table-rewrite') && !insertsRows(sql)))
      wrong.push(`${sql} ${rewrote ? 'rewrites' : 'does not rewrite'}`);
  }
  return wrong;
}
