// Takes owners and tablespaces out of a statement: they are not managed, and the plan database
// lacks them. The tree says which there are, and the tokens where they stand.
import type { AlterTableStmt, CreateSchemaStmt } from 'libpg-query';
import { headOf } from '../../source/head.js';
import { cut } from '../../source/tokens.js';
import { findOutsideBrackets } from '../../sql/clauses.js';
import { isName, matches, tokenize, type Edit, type Token } from '../../sql/lexer.js';
import { clipped } from '../../sql/names.js';
import { valuesUnder, type Node } from '../../sql/parser.js';
import type { Handling } from './handling.js';

/** Each is three tokens: `OWNER TO name`, `SET TABLESPACE name`. */
const LEFT_OUT_ACTIONS: Readonly<Record<string, string>> = {
  AT_ChangeOwner: 'owner',
  AT_SetTableSpace: 'tablespace',
};

function tablespaceEdits(tree: Node, tokens: readonly Token[]): Edit[] {
  const names = valuesUnder(tree, ['tablespacename', 'tableSpace', 'tableSpaceName', 'indexspace']);
  const clauses: Edit[] = [];
  for (const [at, token] of tokens.entries()) {
    const isClause = matches(tokens, at - 1, 'tablespace') && !matches(tokens, at - 2, 'set');
    if (!isClause || !isName(token) || !names.includes(clipped(token.value))) continue;
    const first = matches(tokens, at - 3, 'using', 'index') ? at - 3 : at - 1;
    clauses.push(cut(tokens, first, at));
  }
  // More would mean that a column of that name is among them.
  return clauses.length === names.length ? clauses : [];
}

function schemaOwnerEdits({ schemaname }: CreateSchemaStmt, tokens: readonly Token[]): Edit[] {
  const { subject } = headOf(tokens);
  if (!subject) return [];
  // Without a name of its own, the schema takes that of the role.
  return [
    schemaname
      ? cut(tokens, subject.end, subject.end + 1)
      : cut(tokens, subject.at - 1, subject.at - 1),
  ];
}

function alterHandling(
  { cmds = [] }: AlterTableStmt,
  tokens: readonly Token[],
  others: readonly Edit[],
  setsOwners: boolean,
): Handling {
  const topics = cmds
    .map((node) =>
      'AlterTableCmd' in node ? LEFT_OUT_ACTIONS[node.AlterTableCmd.subtype ?? ''] : undefined,
    )
    .map((topic) => (topic === 'owner' && setsOwners ? undefined : topic));
  const leavesOut = topics.filter((topic) => topic !== undefined);
  if (leavesOut[0] && leavesOut.length === cmds.length)
    return { action: 'skip', what: leavesOut[0] };
  const edits = [...others];
  const firstKept = topics.indexOf(undefined);
  let end = -1;
  for (const [index, topic] of topics.entries()) {
    const comma = findOutsideBrackets(tokens, end + 1, ',');
    end = comma < 0 ? tokens.length : comma;
    // It goes with the comma after it, or with the one before.
    if (topic)
      edits.push(index < firstKept ? cut(tokens, end - 3, end) : cut(tokens, end - 4, end - 1));
  }
  return { action: 'run', edits, leavesOut };
}

/** With `setsOwners`, `OWNER TO` stays, and `AUTHORIZATION` becomes a statement of its own. */
export function withoutPlacement(tree: Node, sql: string, setsOwners: boolean): Handling {
  const tokens = tokenize(sql);
  const edits = tablespaceEdits(tree, tokens);
  if ('AlterTableStmt' in tree)
    return alterHandling(tree.AlterTableStmt, tokens, edits, setsOwners);
  // What is created inside the statement gets that owner too.
  if (setsOwners && 'CreateSchemaStmt' in tree && tree.CreateSchemaStmt.schemaElts)
    return { action: 'run', edits };
  if ('CreateSchemaStmt' in tree && tree.CreateSchemaStmt.authrole)
    return {
      action: 'run',
      edits: [...edits, ...schemaOwnerEdits(tree.CreateSchemaStmt, tokens)],
      leavesOut: setsOwners ? [] : ['owner'],
    };
  return { action: 'run', edits };
}
