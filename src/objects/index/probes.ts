// Whether the rows of a table or materialized view may stop an index from being built.
import { isIdOf } from '../../model/object.js';
import type { Probe } from '../../model/plan-step.js';
import { closing, findOutsideBrackets, listItems, textOf, words } from '../../sql/clauses.js';
import { matches, tokenize } from '../../sql/lexer.js';
import { namesIn } from '../../sql/mentions.js';
import { columnsIn } from '../column/shape.js';
import type { Context } from '../context.js';
import { mayFail } from '../hazards.js';
import type { Risks } from '../step.js';
import { duplicates, futureRows, isTypePending } from '../table/probes.js';
import type { Index } from './shape.js';

/** A cast of a column or a call. Anything can become text, and a constant is cast already. */
const FALLIBLE_CAST = /[^']::(?!text\b|character varying\b|bpchar\b)/;

/** Each key without its ordering and operator class. */
function keyExpressions({ attrs: { keys } }: Index): string[] {
  const tokens = tokenize(keys);
  return listItems(tokens, findOutsideBrackets(tokens, 0, '(')).map(([first, last]) => {
    const open = tokens.findIndex((_token, at) => at >= first && matches(tokens, at, '('));
    const isCall =
      open === first ||
      open === first + 1 ||
      (open === first + 3 && matches(tokens, first + 1, '.'));
    let end = isCall && open <= last ? closing(tokens, open) : first;
    // `COLLATE name` or `COLLATE schema.name`
    if (matches(tokens, end + 1, 'collate')) end += matches(tokens, end + 3, '.') ? 4 : 2;
    return textOf(keys, tokens, first, end);
  });
}

function indexedRows(index: Index, context: Context): string {
  const table = context.desired.rootOf(index);
  if (table.kind !== 'table') return context.formerly(table).ref;
  const columns = index.dependsOn.map((id) => context.desired.get(id)?.name ?? '');
  return futureRows(table, columns, context);
}

export function duplicatesUnder(index: Index, context: Context): Probe {
  const table = context.desired.rootOf(index);
  return duplicates(table, keyExpressions(index), indexedRows(index, context), {
    where: index.attrs.predicate,
    nullsClash: index.attrs.keys.endsWith('NULLS NOT DISTINCT'),
  });
}

/** It counts nothing, but fails on a row that the build would fail on. */
function risksOfCasts(index: Index, context: Context): Risks {
  const casts = keyExpressions(index).filter((key) => FALLIBLE_CAST.test(key));
  if (casts.length === 0) return { hazards: [] };
  const table = context.desired.rootOf(index);
  const hazards = [mayFail(`an expression of ${index.ref} cannot be computed for a row`)];
  const named = namesIn(casts.join(' '));
  const usesChanged =
    index.dependsOn.some((id) => !isIdOf('column', id) && context.operation(id)) ||
    columnsIn(table.id, context.desired).some(
      (column) => named.has(column.name) && isTypePending(column, context),
    );
  if (usesChanged) return { hazards };
  const sql = words(
    `SELECT 0 * (${casts.map((key) => `count(${key})`).join(' + ')}) AS count`,
    `FROM ${indexedRows(index, context)}`,
    index.attrs.predicate && `WHERE ${index.attrs.predicate}`,
  );
  const problem = `can be indexed by ${index.ref}`;
  return { hazards, probes: [{ table: table.ref, column: casts.join(', '), problem, sql }] };
}

export function risksOfBuilding(index: Index, context: Context): Risks {
  const old = context.current.get(index.parent);
  if (!old) return { hazards: [] };
  // The rows of a materialized view that is made again are not known yet.
  if (old.kind !== 'table' && (context.isNew(old.id) || !old.facts.populated))
    return { hazards: [] };
  if (!index.attrs.unique) return risksOfCasts(index, context);
  const hazards = [mayFail(`${old.ref} has duplicates for ${index.ref}`)];
  return { hazards, probes: [duplicatesUnder(index, context)] };
}
