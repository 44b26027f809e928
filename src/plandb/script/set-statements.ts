// Reads from their trees what `SET`, `RESET` and `SELECT set_config(…)` do to a session.
import type { FuncCall, SelectStmt, VariableSetStmt } from 'libpg-query';
import { isOff } from '../../source/psql.js';
import { cut } from '../../source/tokens.js';
import { applyEdits, fold, tokenize } from '../../sql/lexer.js';
import type { Node } from '../../sql/parser.js';
import { literal } from '../../sql/quote.js';
import type { Handling, SettingChange } from './handling.js';

/** The text of a constant, with or without a cast. The tree leaves out a zero and a false. */
function constantOf(node: Node | undefined): string | undefined {
  if (node && 'TypeCast' in node) return constantOf(node.TypeCast.arg);
  if (!node || !('A_Const' in node)) return undefined;
  const { sval, ival, fval, boolval } = node.A_Const;
  if (sval) return sval.sval ?? '';
  if (ival) return String(ival.ival ?? 0);
  return boolval ? String(boolval.boolval ?? false) : fval?.fval;
}

/** The name of a function that is called bare or in `pg_catalog`. */
export function builtInName({ funcname = [] }: FuncCall): string | undefined {
  const [name, schema = 'pg_catalog'] = funcname
    .map((part) => ('String' in part ? part.String.sval : undefined))
    .reverse();
  return schema === 'pg_catalog' ? name : undefined;
}

export function setHandling(
  { kind, name = '', args = [], is_local: isLocal = false }: VariableSetStmt,
  sql: string,
): Handling {
  if (kind === 'VAR_RESET_ALL') return { action: 'reset-all' };
  // SET TRANSACTION and SET … FROM CURRENT.
  if (kind === 'VAR_SET_MULTI' || kind === 'VAR_SET_CURRENT') return { action: 'pass' };
  const value = {
    items: args.map((arg) => constantOf(arg) ?? ''),
    sql: isLocal ? applyEdits(sql, [cut(tokenize(sql), 1, 1)]) : sql,
  };
  return {
    action: 'set',
    changes: [{ name: name.toLowerCase(), isLocal, ...(kind === 'VAR_SET_VALUE' && { value }) }],
  };
}

/** The names in the text of a search path. Without quotes, only a comma or a space ends one. */
function schemasIn(path: string): string[] {
  return [...path.matchAll(/"((?:[^"]|"")*)"|[^\s,]+/g)].map(
    ([bare, quoted]) => quoted?.replaceAll('""', '"') ?? fold(bare),
  );
}

function setConfigChange(target: Node): SettingChange | undefined {
  const call = 'ResTarget' in target ? target.ResTarget.val : undefined;
  if (!call || !('FuncCall' in call) || builtInName(call.FuncCall) !== 'set_config')
    return undefined;
  const [written, text, local, ...more] = (call.FuncCall.args ?? []).map(constantOf);
  if (written === undefined || text === undefined || local === undefined || more.length > 0)
    return undefined;
  const name = written.toLowerCase();
  const sql = `SELECT pg_catalog.set_config(${literal(name)}, ${literal(text)}, false)`;
  return {
    name,
    isLocal: !isOff(local),
    value: { items: name === 'search_path' ? schemasIn(text) : [text], sql },
  };
}

/** Undefined unless the query does nothing but call `set_config` with constants. */
export function setConfigChanges({
  targetList = [],
  ...clauses
}: SelectStmt): SettingChange[] | undefined {
  const isBare = Object.keys(clauses).every(
    (clause) => clause === 'op' || clause === 'limitOption',
  );
  const changes = targetList.map(setConfigChange).filter((change) => change !== undefined);
  return isBare && changes.length > 0 && changes.length === targetList.length ? changes : undefined;
}
