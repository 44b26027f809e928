// Chooses the file's data statements that decide which rows the managed tables hold.
import type { Model } from '../../model/model.js';
import { defaultSchema, homeSchema } from '../../model/scope.js';
import type { TableData } from '../../objects/rows/shape.js';
import { matches, tokenize } from '../../sql/lexer.js';
import { namesIn } from '../../sql/mentions.js';
import { descendantsOf } from '../../objects/partition/tree.js';
import type { LoadRequest } from '../load/request.js';
import { DATA } from '../script/handling.js';
import type { LeftOut } from '../script/line.js';

/** Enough to reach the name of the table that a statement writes. */
const HEAD_TOKENS = 12;

export interface DataStatement {
  readonly statement: LeftOut;
  /** The managed rows that it writes. None if it only fills a table that those are read from. */
  readonly writes: readonly TableData[];
}

/** The schema that the statement gives for its table, by the model's name. */
function schemaOf({ origin, table, searchPath }: LeftOut, request: LoadRequest): string {
  const tokens = tokenize(origin.sql, HEAD_TOKENS);
  const at = tokens.findIndex(
    ({ value }, place) => value === table && !matches(tokens, place + 1, '.'),
  );
  const written = at > 1 && matches(tokens, at - 1, '.') ? tokens[at - 2]?.value : undefined;
  const { scope, fileSchema } = request;
  const isManaged = (name: string): boolean =>
    name === fileSchema || scope.schemas === 'all' || scope.schemas.includes(name);
  const schema = written ?? searchPath?.find(isManaged) ?? defaultSchema(scope);
  return schema === fileSchema || schema === homeSchema(scope) ? '' : schema;
}

/** In the file's order. */
export function dataStatements(model: Model, request: LoadRequest): DataStatement[] {
  const all = request.script.leftOut.filter(({ what }) => what === DATA);
  const managed = model.ofKind('data').map((data) => {
    const partitions = descendantsOf(data.parent, model).filter((id) =>
      model.childrenOfKind(id, 'partition').some(Boolean),
    );
    return { data, tables: model.getAll([data.parent, ...partitions]) };
  });
  const found = all.map((statement): DataStatement => {
    const { sql } = statement.origin;
    // These may write several tables.
    const words = /^(with|truncate)\b/i.test(sql) ? namesIn(sql) : undefined;
    const schema = schemaOf(statement, request);
    const writes = managed.filter(({ tables }) =>
      tables.some(
        (one) => words?.has(one.name) ?? (one.name === statement.table && one.schema === schema),
      ),
    );
    return { statement, writes: writes.map(({ data }) => data) };
  });

  const read = new Set<string | undefined>();
  const chosen = found.toReversed().filter(({ statement: { table, origin }, writes }) => {
    const isSetval = table === undefined && /^select\b.*\bsetval\b/is.test(origin.sql);
    const movesKeys = isSetval && managed.some(({ data }) => origin.sql.includes(`${data.name}_`));
    if (writes.length === 0 && !read.has(table) && !movesKeys) return false;
    if (!isSetval && /\b(select|from|using)\b/i.test(origin.sql) && !/^copy\b/i.test(origin.sql))
      for (const { type, value } of tokenize(origin.sql))
        if (type === 'word' || type === 'quoted') read.add(value);
    return true;
  });
  return chosen.reverse();
}
