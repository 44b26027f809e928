// Functions and procedures, which one query reads.
import { isSame, type KindName, type Root } from '../../model/object.js';
import { canonicalQuery } from '../../sql/canonical.js';
import { present } from '../../sql/clauses.js';
import { namesIn } from '../../sql/mentions.js';
import { dollarQuote, ident, literal, qualified } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { privileges } from '../hazards.js';
import type { Kind } from '../kind.js';
import type { Collector } from '../reading/collector.js';
import { withUnixLines, type Members } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import type { Step } from '../step.js';
import {
  addRoutine,
  dropRoutine,
  PARALLEL,
  ROUTINE_COLUMNS,
  routineNaming,
  type RoutineRow,
} from './common.js';

type RoutineOf<Name extends KindName> = Root<
  Name,
  {
    arguments: string;
    result?: string;
    language: string;
    /** One clause each, such as `STABLE` or `SET search_path = public`. */
    options: readonly string[];
    /** `AS …`, `BEGIN ATOMIC …` or `RETURN …`. */
    body: string;
  },
  {
    /** Each one's mode and name, with the type of one that is only output. */
    parameters: readonly string[];
    /** How many of them have a default. */
    defaults: number;
  }
>;
export type Routine = RoutineOf<'function'> | RoutineOf<'procedure'>;

declare module '../../model/object.js' {
  interface Shapes {
    function: RoutineOf<'function'>;
    procedure: RoutineOf<'procedure'>;
  }
}

interface FunctionRow extends RoutineRow {
  prokind: string;
  result: string | null;
  language: string;
  volatility: string;
  strict: boolean;
  definer: boolean;
  leakproof: boolean;
  cost: number;
  rows: number;
  support: string | null;
  config: string[] | null;
  source: string;
  library: string | null;
  sql_body: string | null;
  parameters: string[];
  defaults: number;
}

/** A setting that only the plan database gives to a function, so that it is not inlined. */
export const NOT_INLINED = 'application_name=pgschema_not_inlined';

/** The catalog holds their values as SQL already. */
const LIST_SETTINGS = [
  'search_path',
  'temp_tablespaces',
  'local_preload_libraries',
  'session_preload_libraries',
];

function setting(entry: string): string {
  const equals = entry.indexOf('=');
  const name = entry.slice(0, equals);
  const written = entry.slice(equals + 1);
  const value = written === '""' ? '' : written;
  const spelled = value && LIST_SETTINGS.includes(name) ? value : literal(value);
  const quoted = name.includes('.') ? name.split('.').map(ident).join('.') : name;
  return `SET ${quoted} = ${spelled}`;
}

function optionsOf(row: FunctionRow): string[] {
  const usualCost = ['c', 'internal'].includes(row.language) ? 1 : 100;
  return present(
    row.prokind === 'w' && 'WINDOW',
    { i: 'IMMUTABLE', s: 'STABLE' }[row.volatility],
    row.strict && 'STRICT',
    row.definer && 'SECURITY DEFINER',
    row.leakproof && 'LEAKPROOF',
    PARALLEL[row.parallel] && `PARALLEL ${PARALLEL[row.parallel]}`,
    row.cost !== usualCost && `COST ${row.cost}`,
    row.rows > 0 && row.rows !== 1000 && `ROWS ${row.rows}`,
    row.support && `SUPPORT ${row.support}`,
    ...(row.config ?? []).filter((entry) => entry !== NOT_INLINED).map(setting),
  );
}

function bodyOf({ sql_body: parsed, library, source }: FunctionRow): string {
  if (parsed) return canonicalQuery(parsed);
  return library
    ? `AS ${literal(library)}, ${literal(source)}`
    : `AS ${dollarQuote(withUnixLines(source))}`;
}

const query = ({ of }: Members): string | undefined =>
  of('pg_proc') &&
  `SELECT ${ROUTINE_COLUMNS}, prokind, pg_get_function_result(p.oid) AS result,
    lanname AS language, provolatile AS volatility, proisstrict AS strict, prosecdef AS definer,
    proleakproof AS leakproof, procost AS cost, prorows AS rows, proconfig AS config,
    nullif(prosupport, 0)::regproc::text AS support, prosrc AS source, probin AS library,
    pronargdefaults AS defaults,
    CASE WHEN prosqlbody IS NOT NULL THEN pg_get_function_sqlbody(p.oid) END AS sql_body,
    ARRAY(SELECT concat(coalesce(mode, 'i'), ' ', parameter,
        CASE WHEN mode IN ('o', 't') THEN ' ' || format_type(type, NULL) END)
      FROM unnest(coalesce(proallargtypes, proargtypes::oid[]), proargmodes, proargnames)
        AS parameters (type, mode, parameter)) AS parameters
  FROM pg_proc p JOIN pg_language l ON l.oid = prolang
  WHERE p.oid = ${of('pg_proc')} AND prokind <> 'a'
    AND NOT EXISTS (SELECT FROM pg_depend
      WHERE classid = p.tableoid AND objid = p.oid AND deptype = 'i' OFFSET 0)`;

function read(row: FunctionRow, into: Collector): void {
  addRoutine<Routine>(into, row.prokind === 'p' ? 'procedure' : 'function', row, {
    attrs: {
      arguments: row.arguments,
      result: row.result ?? undefined,
      language: row.language,
      options: optionsOf(row),
      body: bodyOf(row),
    },
    facts: { parameters: row.parameters, defaults: row.defaults },
  });
}

export function createRoutine({ kind, schema, name, attrs }: Routine): Step {
  const lines = present(
    `CREATE OR REPLACE ${kind.toUpperCase()} ${qualified(schema, name)}(${attrs.arguments})`,
    attrs.result && `RETURNS ${attrs.result}`,
    `LANGUAGE ${ident(attrs.language)}`,
    ...attrs.options,
    attrs.body,
  );
  return { sql: lines.join('\n') };
}

/** `CREATE OR REPLACE` keeps the result, the parameters' names and every default. */
function mustReplace(from: Routine, to: Routine): boolean {
  const isNamedNow = (old: string, at: number): boolean =>
    old === 'i ' && to.facts.parameters[at]?.startsWith(old) === true;
  return (
    from.attrs.result !== to.attrs.result ||
    from.facts.parameters.length !== to.facts.parameters.length ||
    !from.facts.parameters.every(
      (old, at) => old === to.facts.parameters[at] || isNamedNow(old, at),
    ) ||
    from.facts.defaults > to.facts.defaults ||
    from.attrs.options.includes('WINDOW') !== to.attrs.options.includes('WINDOW')
  );
}

function alterRoutine(from: Routine, to: Routine, context: Context): Step[] {
  const stored = context.current
    .dependents(from.id)
    .filter(({ kind, id }) => (kind === 'index' || kind === 'column') && !context.dropsOld(id));
  if (stored.length > 0 && !isSame(from.attrs.body, to.attrs.body)) {
    const names = stored.map(({ kind, ref }) => `${kind} ${ref}`).join(', ');
    context.note(
      `The old results of ${to.ref} stay stored in ${names}. ` +
        'If they change, run REINDEX CONCURRENTLY or update the rows.',
    );
  }
  const isDefiner = ({ attrs }: Routine): boolean => attrs.options.includes('SECURITY DEFINER');
  const whose = isDefiner(to) ? 'owner' : 'caller';
  const hazard = privileges(`${to.ref} now runs with the privileges of its ${whose}`);
  return [{ ...createRoutine(to), hazards: isDefiner(from) === isDefiner(to) ? [] : [hazard] }];
}

const behaviour: Omit<Kind<Routine>, 'kind' | 'drop'> = {
  create: (to) => [createRoutine(to)],
  alter: alterRoutine,
  display: {
    values: ({ attrs }) => ({ ...attrs, body: undefined }),
    text: ({ attrs }) => attrs.body,
  },
  mentions({ attrs }) {
    const settings = attrs.options.filter((option) => option.startsWith('SET '));
    return [...namesIn([attrs.body, ...settings].join('\n'))];
  },
  rebuild: {
    restates: true,
    mustReplace,
    // Only a body that the catalog has parsed can depend on a column or an attribute.
    survivesRetype: ({ attrs }) => attrs.body.startsWith('AS '),
  },
};

export const procedure: Kind<Routine> = {
  ...behaviour,
  kind: 'procedure',
  keyword: () => 'PROCEDURE',
  ignoredBy: 'procedures',
  drop: dropRoutine('PROCEDURE'),
  naming: routineNaming('PROCEDURE'),
};

export const plainFunction: Kind<Routine> = {
  ...behaviour,
  kind: 'function',
  keyword: () => 'FUNCTION',
  ignoredBy: 'functions',
  reading: reading(query, read),
  drop: dropRoutine('FUNCTION'),
  naming: { ...routineNaming('FUNCTION'), mayRenameOld: true },
};
