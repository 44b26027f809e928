// Between any two built-in types: the values come back unchanged, or the plan says data-loss, or preflight refuses.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { apply } from '../../src/index.js';
import { STEP_SETTINGS } from '../../src/model/step-settings.js';
import { literal } from '../../src/sql/quote.js';
import { createDatabase, optionsFor, planFor } from '../support/index.js';
import { VALUES } from './values.js';

const ALL_PAIRS = [...VALUES.keys()].flatMap((from) =>
  [...VALUES.keys()].flatMap((to) => (from === to ? [] : [{ from, to }])),
);
/** In twentieths of all pairs. */
const SIZE = Math.min(Number(process.env.PGSCHEMA_TEST_SIZE ?? 1), 20);
const SEED = Number(process.env.PGSCHEMA_TEST_SEED ?? 1);
const shuffling = fc.shuffledSubarray(ALL_PAIRS, { minLength: ALL_PAIRS.length });
const [SHUFFLED] = fc.sample(shuffling, { seed: SEED, numRuns: 1 });
const BATCHES = Array.from({ length: SIZE }, (_none, batch) => batch);

/** Settings that would spoil a conversion that relied on them. */
const AWKWARD_SETTINGS = [
  `TimeZone = 'America/New_York'`,
  `DateStyle = 'SQL, DMY'`,
  'extra_float_digits = -3',
];

const tables = (pairs, side) =>
  pairs.map((pair) => `CREATE TABLE ${pair.table} (v ${pair[side]});`).join('\n');

/** The ways from the new value back to the old type. */
function waysBack({ from, to }) {
  const whole =
    to.includes('multirange') && !from.includes('multirange')
      ? [`range_merge(v)::text::${from}`]
      : [];
  return [`v::${from}`, 'v::text', `v::text::${from}`, ...whole];
}

/** Gives the rows of the last statement, or the error, and undoes them all. */
async function attempt(database, sql) {
  const results = await database.client.query(`BEGIN; ${sql}; ROLLBACK`).catch(async (error) => {
    await database.run('ROLLBACK');
    return error;
  });
  return results instanceof Error ? { error: results } : results.at(-2).rows[0];
}

/** The values of each type as PostgreSQL prints them. */
async function printedValues(database) {
  const printed = new Map();
  for (const [type, texts] of VALUES) {
    const values = new Set();
    for (const text of texts)
      values.add(
        (await attempt(database, `SELECT concat(${literal(text)}::${type}) AS value`)).value,
      );
    values.delete(undefined);
    expect(values.size, type).toBeGreaterThan(0);
    printed.set(type, [...values]);
  }
  return printed;
}

/** Runs the pair's probes and steps on one value at a time, since one refusal would hide the other values. */
async function outcomeOf(database, pair, value) {
  const insert = `INSERT INTO ${pair.table} VALUES (${literal(value)})`;
  const steps = `${insert}; ${pair.steps.map(({ sql }) => sql).join('\n')}`;
  let isRefused = false;
  for (const { sql } of pair.steps.flatMap(({ probes = [] }) => probes))
    isRefused ||= Number((await attempt(database, `${insert}; ${sql}`)).count) > 0;
  const { error } = await attempt(database, `${steps} SELECT`);
  if (isRefused) return error ? 'refused' : 'is refused by preflight alone';
  // This widening gets no scan for the sake of years after 294276. Its step refuses them.
  if (error?.message === 'date out of range for timestamp' && pair.from === 'date')
    return 'refused';
  if (error) return `fails after preflight: ${error.message}`;
  for (const way of waysBack(pair))
    if (
      (await attempt(database, `${steps} SELECT concat(${way}) AS back FROM ${pair.table}`))
        .back === value
    )
      return 'kept';
  return 'changes in silence';
}

let printed;

test.for(BATCHES)(
  'in batch %i of the pairs of types, no value changes in silence',
  { timeout: 600_000 },
  async (batch) => {
    const pairs = SHUFFLED.filter((_pair, at) => at % 20 === batch).map((pair, at) => ({
      ...pair,
      table: `t${at}`,
    }));
    const database = await createDatabase(tables(pairs, 'from'));
    for (const setting of AWKWARD_SETTINGS)
      await database.run(`ALTER DATABASE ${database.name} SET ${setting}; SET ${setting}`);
    for (const [name, value] of Object.entries(STEP_SETTINGS))
      await database.run(`SET ${name} = ${literal(value)}`);
    printed ??= await printedValues(database);
    const plan = await planFor(database, tables(pairs, 'to'));

    const [faults, kept] = [[], []];
    for (const pair of pairs) {
      const steps = plan.diffs.filter(({ path }) => path === `public.${pair.table}.v`);
      expect(steps, `${pair.from} to ${pair.to}`).not.toEqual([]);
      if (steps.some(({ hazards }) => hazards.some(({ type }) => type === 'data-loss'))) continue;
      for (const value of printed.get(pair.from)) {
        const outcome = await outcomeOf(database, { ...pair, steps }, value);
        if (outcome === 'kept') kept.push({ ...pair, value });
        else if (outcome !== 'refused')
          faults.push(`${pair.from} to ${pair.to}: ${literal(value)} ${outcome}`);
      }
    }
    expect(faults).toEqual([]);
    expect(kept.length).toBeGreaterThan(50);

    // A real apply, in a session that starts with the awkward settings, gives what the trials gave.
    await database.run(
      kept.map(({ table, value }) => `INSERT INTO ${table} VALUES (${literal(value)});`).join('\n'),
    );
    const stored = [
      ...new Set(kept.map(({ table }) => `SELECT concat('${table} ', v) AS value FROM ${table}`)),
    ];
    const contents = `SELECT array_agg(value ORDER BY value) AS values FROM (${stored.join(' UNION ALL ')}) stored`;
    const expected = await attempt(
      database,
      `${plan.diffs.map(({ sql }) => sql).join('\n')} ${contents}`,
    );
    await apply(optionsFor(database, { plan }));
    expect(await database.value(contents)).toEqual(expected.values);
  },
);
