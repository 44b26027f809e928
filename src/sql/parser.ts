// PostgreSQL's own parser, as WebAssembly. Starting it is slow, so it is loaded only when asked
// for.
import type { Node } from 'libpg-query';

export type { Node };

/** The tree of a text that is exactly one statement of the grammar that we carry. */
export type Parse = (sql: string) => Promise<Node | undefined>;

export async function loadParser(): Promise<Parse> {
  const { parse } = await import('libpg-query');
  // A parser that cannot start must not pass for one that refuses every statement.
  await parse('SELECT');
  return async (sql) => {
    const { stmts = [] } = await parse(sql).catch(() => ({ stmts: [] }));
    return stmts.length === 1 ? stmts[0]?.stmt : undefined;
  };
}

/** Every value in a tree that stands under one of these keys, at any depth. */
export function valuesUnder(tree: unknown, keys: readonly string[]): unknown[] {
  const found: unknown[] = [];
  const pending = [tree];
  while (pending.length > 0) {
    const node = pending.pop();
    if (typeof node !== 'object' || node === null) continue;
    for (const [key, value] of Object.entries(node)) {
      if (keys.includes(key)) found.push(value);
      pending.push(value);
    }
  }
  return found;
}
