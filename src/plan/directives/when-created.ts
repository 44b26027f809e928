// Decides which `when-created` statements a plan runs, and finds the tables that they name.
import { append } from '../../common/collections.js';
import { PgSchemaError } from '../../common/errors.js';
import type { Directive } from '../../model/directive.js';
import type { Model } from '../../model/model.js';
import type { DbObject, Id } from '../../model/object.js';
import { defaultSchema } from '../../model/scope.js';
import { columnsIn } from '../../objects/column/shape.js';
import { createdBy, relationNamed, type DataMove } from '../../objects/rows/when-created.js';
import { loadParser, valuesUnder } from '../../sql/parser.js';
import { qualified } from '../../sql/quote.js';
import type { Renamed } from '../renames/renamed.js';

interface Relation {
  readonly schema?: string;
  readonly name: string;
}

const WRITING = ['InsertStmt', 'UpdateStmt', 'DeleteStmt', 'MergeStmt'];

function relationOf(node: unknown): Relation[] {
  if (typeof node !== 'object' || node === null || !('relname' in node)) return [];
  const schema = 'schemaname' in node ? String(node.schemaname) : undefined;
  return [{ schema, name: String(node.relname) }];
}

/** The names that may stand for a whole row, as `p` does in `to_jsonb(p)` and `p.*`. */
function rowNamesIn(tree: unknown): unknown[] {
  return valuesUnder(tree, ['ColumnRef']).flatMap((column) => {
    const names = valuesUnder(column, ['sval']);
    return names.length === 1 ? names : [];
  });
}

function relationsIn(tree: unknown): Record<'all' | 'written' | 'read', Relation[]> {
  const queries = valuesUnder(tree, ['ctename']);
  const isTable = ({ schema, name }: Relation): boolean => !!schema || !queries.includes(name);
  const targets = valuesUnder(valuesUnder(tree, WRITING), ['relation']);
  const written = targets.flatMap(relationOf);
  const selected = valuesUnder(tree, ['RangeVar']).flatMap(relationOf).filter(isTable);
  const rowNames = rowNamesIn(tree);
  const returnsRows = valuesUnder(tree, ['returningList', 'returningClause']).length > 0;
  const isReadToo = (target: unknown): boolean =>
    returnsRows ||
    valuesUnder(target, ['relname', 'aliasname']).some((name) => rowNames.includes(name));
  const read = [...selected, ...targets.filter(isReadToo).flatMap(relationOf)];
  return { all: [...written, ...selected], written, read };
}

/** An `INSERT` with no list of columns may fill any. */
function columnsFilled(
  tree: unknown,
  find: (relation: Relation) => DbObject[],
  desired: Model,
): Id[] {
  return valuesUnder(tree, ['InsertStmt']).flatMap((insert) => {
    if (typeof insert !== 'object' || insert === null || !('relation' in insert)) return [];
    const listed = 'cols' in insert ? valuesUnder(insert.cols, ['name']) : undefined;
    return relationOf(insert.relation)
      .flatMap(find)
      .flatMap(({ id }) => columnsIn(id, desired))
      .filter(({ name }) => listed?.includes(name) ?? true)
      .map(({ id }) => id);
  });
}

function refuse(problem: string, { location }: Directive, hint?: string): never {
  throw new PgSchemaError('source', `the directive pgschema:when-created ${problem}`, {
    location,
    hint,
  });
}

/**
 * Undefined if it is left out, because none of the other tables that it names exists yet. One that
 * an earlier statement fills from such a table, as `filled` has it, counts as if it did.
 */
function moveOf(
  directive: Directive,
  tree: unknown,
  created: DbObject,
  { model: current, formerly }: Renamed,
  desired: Model,
  filled: ReadonlySet<Id>,
): Omit<DataMove, 'order'> | undefined {
  const { scope } = desired.data;
  const isOutside = ({ schema }: Relation): boolean =>
    schema !== undefined && scope.schemas !== 'all' && !scope.schemas.includes(schema);
  const find = ({ schema = defaultSchema(scope), name }: Relation): DbObject[] =>
    [current, desired].flatMap((model) => relationNamed(model, schema, name) ?? []).slice(0, 1);
  const { all, written, read } = relationsIn(tree);
  const inside = all.filter((relation) => !isOutside(relation) && relation.schema !== 'pg_catalog');
  for (const { name } of inside.filter((relation) => find(relation).length === 0)) {
    const renamed = current.get(
      [...formerly].find(([, old]) => !old.parent && old.name === name)?.[0],
    );
    if (renamed)
      refuse(`names ${name}, which is renamed before it runs`, directive, `Write ${renamed.ref}.`);
  }
  const outside = all
    .filter((one) => isOutside(one) && !/^(pg_catalog|information_schema)$/.test(one.schema ?? ''))
    .map(({ schema = '', name }) => qualified(schema, name));
  const others = inside.filter((relation) => find(relation)[0]?.id !== created.id);
  const exists = others.flatMap(find).some(({ id }) => current.has(id) || filled.has(id));
  if (others.length > 0 && !exists) return undefined;
  return {
    sql: directive.value,
    names: [...new Set(inside.flatMap(find).map(({ id }) => id))],
    writes: [...new Set(written.flatMap(find).map(({ id }) => id))],
    reads: [...new Set(read.flatMap(find).map(({ id }) => id))],
    fills: columnsFilled(tree, find, desired),
    outside: [...new Set(outside)],
    deletes: valuesUnder(tree, ['DeleteStmt']).length > 0,
  };
}

/** The statements to run, as JSON, by the id of the table or column whose creation they follow. */
export async function chooseDataMoves(
  directives: readonly Directive[],
  renamed: Renamed,
  desired: Model,
): Promise<{ moves: Record<string, string>; notes: string[] }> {
  const moves = new Map<string, DataMove[]>();
  const notes: string[] = [];
  const filled = new Set<Id>();
  const isInUse = renamed.model.objects.some(({ parent }) => parent?.startsWith('table:'));
  for (const [order, directive] of directives.entries()) {
    const created =
      createdBy(directive.target, desired) ??
      refuse('names no table or column of the file', directive);
    if (renamed.model.has(created.id)) continue;
    const tree = await (await loadParser())(directive.value);
    if (valuesUnder(tree, WRITING).length === 0)
      refuse('must stand above an INSERT, UPDATE, DELETE or MERGE', directive);
    const move = moveOf(directive, tree, created, renamed, desired, filled);
    if (move?.names.some((id) => renamed.model.has(id) || filled.has(id)))
      for (const id of move.writes) filled.add(id);
    if (move) append(moves, created.id, { ...move, order });
    else if (isInUse)
      notes.push(
        `The when-created statement of ${created.ref} is left out, ` +
          'because none of the other tables that it names exists yet.',
      );
  }
  const entries = [...moves].map(([id, list]) => [id, JSON.stringify(list)] as const);
  return { moves: Object.fromEntries(entries), notes };
}
