// Code in a file may make objects from what the plan database lacks: the rows of an outside table,
// or an event trigger that is left out.
import { locationAt } from '../../common/text-file.js';
import type { PossibleOmission } from '../../model/omission.js';
import { isName, isText, matches, tokenize } from '../../sql/lexer.js';
import { unquoted } from '../../sql/mentions.js';
import { Code } from './code.js';
import type { LeftOut, Line } from './line.js';

/** The queries of such a statement do not decide what the block does. */
const DECIDES_NOTHING = ['create', 'alter', 'insert', 'update', 'delete'];

/** The tables that the loops, conditions and assignments of a `DO` block read. */
function tablesAskedBy({ sql }: Line): string[] {
  const body = tokenize(sql).find(isText);
  const tokens = tokenize(unquoted(body?.value ?? `''`));
  const names: string[] = [];
  let isAsking = true;
  for (const [at, { type, value }] of tokens.entries()) {
    if (matches(tokens, at, ';')) isAsking = true;
    if (type !== 'word') continue;
    if (DECIDES_NOTHING.includes(value)) isAsking = false;
    if (!isAsking || !['from', 'join', 'table'].includes(value)) continue;
    const name = tokens[matches(tokens, at + 2, '.') ? at + 3 : at + 1];
    if (name && isName(name)) names.push(name.value);
  }
  return names;
}

function ofOutsideRows(lines: readonly Line[], setup: readonly Line[]): PossibleOmission[] {
  const standIns = new Set(
    setup.filter(({ head }) => head.kind === 'table').map(({ head }) => head.subject?.name),
  );
  if (standIns.size === 0) return [];
  return lines.flatMap((line) => {
    const { head, origin, sql } = line;
    const table = head.verb === 'do' && tablesAskedBy(line).find((name) => standIns.has(name));
    if (!table || !origin || new Code(lines).tablesReadForDdl(sql).length === 0) return [];
    return {
      problem: `the rows of ${table} are not loaded, and this block may make objects from them`,
      location: locationAt(origin.file, origin.offset),
      hint: 'Write those objects out in the file, or ignore them.',
    };
  });
}

function ofEventTriggers(lines: readonly Line[], leftOut: readonly LeftOut[]): PossibleOmission[] {
  const lastCreation = lines.findLastIndex(({ head }) => head.verb === 'create');
  const mayFire = ({ what, position, origin }: LeftOut): boolean =>
    what === 'event trigger' &&
    position <= lastCreation &&
    new Code(lines).changesSchemaOn(origin.sql, position);
  return leftOut.filter(mayFire).map(({ origin }) => ({
    problem: 'this event trigger does not fire, and it may change the objects that follow it',
    location: locationAt(origin.file, origin.offset),
    hint: 'Write what it does out in the file, and move it to the end.',
  }));
}

/** `setup` are the statements that make the stand-ins. */
export function unseenEffects(
  { lines, leftOut }: { readonly lines: readonly Line[]; readonly leftOut: readonly LeftOut[] },
  setup: readonly Line[],
): PossibleOmission[] {
  return [...ofOutsideRows(lines, setup), ...ofEventTriggers(lines, leftOut)];
}
