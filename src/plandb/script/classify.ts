// Decides what becomes of each statement of a schema file.
// One that plainly declares an object goes to the plan database, which finds any fault in it.
// Whatever may be left out, wholly or in part, is judged by its tree in PostgreSQL's own grammar.
import type { SelectStmt, TransactionStmt } from 'libpg-query';
import type { Environment } from '../../connection/config.js';
import { manages, type ManageList, type OptIns } from '../../model/opt-ins.js';
import { headOf, type Head } from '../../source/head.js';
import type { Statement } from '../../source/split.js';
import { tokenize } from '../../sql/lexer.js';
import { loadParser, valuesUnder, type Node } from '../../sql/parser.js';
import { cacheKey, LoadCache } from '../cache/store.js';
import { DATA, type Handling } from './handling.js';
import { withoutPlacement } from './placement.js';
import { builtInName, setConfigChanges, setHandling } from './set-statements.js';
import { withPlaceholders } from './unset-variables.js';

export { DATA };

const RUN: Handling = { action: 'run' };
const PASS: Handling = { action: 'pass' };
const skip = (what: string): Handling => ({ action: 'skip', what });

/** Something that lies outside all schemas. */
interface OutsideSchemas {
  /** What SQL calls it. */
  readonly words: readonly string[];
  readonly type?: string;
  /** The statements that are only about it. */
  readonly statements?: RegExp;
  /** With this list of `--manage`, they are loaded like any others. */
  readonly list?: ManageList;
}

const OUTSIDE_SCHEMAS: readonly OutsideSchemas[] = [
  {
    words: ['role', 'user', 'group'],
    type: 'OBJECT_ROLE',
    statements: /^(Create|Alter|Drop|Grant)Role(Set)?Stmt$/,
    list: 'roles',
  },
  {
    words: ['database'],
    type: 'OBJECT_DATABASE',
    statements: /^(Createdb|Dropdb|AlterDatabase\w*)Stmt$/,
  },
  {
    words: ['tablespace'],
    type: 'OBJECT_TABLESPACE',
    statements: /TableSpace(Options)?Stmt$|^AlterTableMoveAllStmt$/,
  },
  {
    words: ['publication'],
    type: 'OBJECT_PUBLICATION',
    statements: /PublicationStmt$/,
    list: 'publications',
  },
  { words: ['subscription'], type: 'OBJECT_SUBSCRIPTION', statements: /SubscriptionStmt$/ },
  {
    words: ['event trigger'],
    type: 'OBJECT_EVENT_TRIGGER',
    statements: /EventTrigStmt$/,
    list: 'event-triggers',
  },
  {
    words: ['user mapping'],
    type: 'OBJECT_USER_MAPPING',
    statements: /UserMappingStmt$/,
    list: 'foreign-data',
  },
  { words: ['large object'], type: 'OBJECT_LARGEOBJECT' },
  { words: ['owned'], statements: /^DropOwnedStmt$/ },
];
const DATABASE_PRIVILEGES = [
  'OBJECT_DATABASE',
  'OBJECT_TABLESPACE',
  'OBJECT_PARAMETER_ACL',
  'OBJECT_LANGUAGE',
  'OBJECT_LARGEOBJECT',
];
const WITHOUT_EFFECT =
  /^(Vacuum|Reindex|CheckPoint|Lock|Notify|Listen|Unlisten|VariableShow|ConstraintsSet)Stmt$/;
const DECLARING_VERBS = ['create', 'alter', 'comment', 'grant', 'revoke', 'select', 'call'];
const CHANGING_ROWS = [
  'InsertStmt',
  'UpdateStmt',
  'DeleteStmt',
  'MergeStmt',
  'CopyStmt',
  'TruncateStmt',
];
/** With these, pg_dump restores sequence positions, large objects and statistics. */
const RESTORING_DATA = new RegExp(
  String.raw`^(setval|lo_(creat|create|open|close|unlink|put|from_bytea|import)|lowrite|` +
    String.raw`pg_restore_\w+_stats)$`,
);

const leftOutWith = (optIns: OptIns): OutsideSchemas[] =>
  OUTSIDE_SCHEMAS.filter(({ list }) => !manages(optIns, list));

const outsideKind = ({ kind = '' }: Head, among = OUTSIDE_SCHEMAS): string | undefined =>
  among.find(({ words }) => words.includes(kind))?.words[0];

/** Enough for the verb and the longest kind. */
const HEAD_TOKENS = 6;
const headIn = (sql: string): Head => headOf(tokenize(sql, HEAD_TOKENS));

/** Most statements of a large file start so, which spares reading their heads. */
const USUAL_START = /^(?:create\s+(?:table|index|unique\s+index|view)|alter\s+table)\s/i;

/**
 * False only for what runs as it is written. A word that is merely a name costs a tree, and no
 * more.
 */
function needsTree(sql: string): boolean {
  if (USUAL_START.test(sql) && !/owner|tablespace/i.test(sql)) return false;
  const head = headIn(sql);
  const { verb, kind } = head;
  // The statement of an extension that the plan database lacks is replaced, so the server may never
  // see it.
  if (outsideKind(head) || kind === 'extension') return true;
  switch (verb) {
    case 'create':
      if (kind === 'function') return false;
      return /tablespace/i.test(sql) || (kind === 'schema' && /authorization/i.test(sql));
    case 'alter':
      return kind === 'system' || /\b(owner|tablespace)\b/i.test(sql);
    case 'grant':
    case 'revoke':
      return (
        !/^\w+[a-z, ]* on /i.test(sql) ||
        /\b(database|tablespace|parameter|language|large)\b/i.test(sql)
      );
    default:
      return !['drop', 'do', 'comment'].includes(verb);
  }
}

function transactionHandling({ kind, chain }: TransactionStmt): Handling {
  if (kind === 'TRANS_STMT_BEGIN' || kind === 'TRANS_STMT_START') return { action: 'begin' };
  if (kind === 'TRANS_STMT_COMMIT') return { action: chain ? 'commit-and-chain' : 'commit' };
  if (kind === 'TRANS_STMT_SAVEPOINT' || kind === 'TRANS_STMT_RELEASE') return PASS;
  return { action: 'refuse', why: 'a schema file cannot undo or put off its own statements' };
}

function dataHandling(tree: unknown): Handling {
  const [table] = valuesUnder(valuesUnder(tree, ['relation', 'relations']), ['relname']);
  return { action: 'skip', what: DATA, table: typeof table === 'string' ? table : undefined };
}

function selectHandling(select: SelectStmt): Handling {
  if (select.intoClause) return RUN;
  if (valuesUnder(select.withClause, CHANGING_ROWS).length > 0)
    return dataHandling(select.withClause);
  const changes = setConfigChanges(select);
  if (changes) return { action: 'set', changes };
  const { targetList = [] } = select;
  const restoresData = (target: Node): boolean => {
    const value = 'ResTarget' in target ? target.ResTarget.val : undefined;
    return (
      value !== undefined &&
      'FuncCall' in value &&
      RESTORING_DATA.test(builtInName(value.FuncCall) ?? '')
    );
  };
  const [from] = select.fromClause ?? [];
  const restoresInFrom =
    from &&
    'RangeFunction' in from &&
    valuesUnder(from, ['sval']).some((name) => /^pg_restore_\w+_stats$/.test(String(name)));
  const restoresInList = targetList.length > 0 && targetList.every(restoresData);
  return restoresInFrom || restoresInList ? skip(DATA) : RUN;
}

/** The type of the object in a statement that serves many types. */
function objectTypeOf(tree: Node): string | undefined {
  if ('DropStmt' in tree) return tree.DropStmt.removeType;
  if ('RenameStmt' in tree) return tree.RenameStmt.renameType;
  if ('CommentStmt' in tree) return tree.CommentStmt.objtype;
  return 'AlterOwnerStmt' in tree ? tree.AlterOwnerStmt.objectType : undefined;
}

function handlingByTree(tree: Node, sql: string, optIns: OptIns): Handling {
  const [tag = ''] = Object.keys(tree);
  if ('AlterSystemStmt' in tree)
    return {
      action: 'refuse',
      why: 'ALTER SYSTEM changes the server, which a schema file may not',
    };
  if ('CopyStmt' in tree && tree.CopyStmt.is_program)
    return {
      action: 'refuse',
      why: 'COPY … PROGRAM runs a shell command, which a schema file may not',
    };
  if ('TransactionStmt' in tree) return transactionHandling(tree.TransactionStmt);
  if ('VariableSetStmt' in tree) return setHandling(tree.VariableSetStmt, sql);
  if ('DiscardStmt' in tree)
    return tree.DiscardStmt.target === 'DISCARD_ALL' ? { action: 'discard-all' } : PASS;
  if ('SelectStmt' in tree) return selectHandling(tree.SelectStmt);
  if ('RefreshMatViewStmt' in tree) {
    const { relation, skipData = false } = tree.RefreshMatViewStmt;
    return { action: 'refresh', view: relation?.relname ?? '', isEmptied: skipData };
  }
  if ('GrantStmt' in tree && DATABASE_PRIVILEGES.includes(tree.GrantStmt.objtype ?? ''))
    return skip('database privilege');
  if ('AlterDatabaseSetStmt' in tree) {
    const { dbname: database = '', setstmt } = tree.AlterDatabaseSetStmt;
    const handling = setstmt?.name === 'search_path' ? setHandling(setstmt, sql) : PASS;
    if (handling.action === 'set')
      return {
        action: 'skip',
        what: 'database',
        startingPath: { database, schemas: handling.changes[0]?.value?.items },
      };
  }
  if (WITHOUT_EFFECT.test(tag)) return PASS;
  // Only with an index does it mark the table.
  if ('ClusterStmt' in tree && !tree.ClusterStmt.indexname) return PASS;
  if (CHANGING_ROWS.includes(tag)) return dataHandling(tree);
  const objectType = objectTypeOf(tree);
  const outside = leftOutWith(optIns).find(
    ({ type, statements }) => statements?.test(tag) || (type && type === objectType),
  );
  if (outside?.words[0]) return skip(outside.words[0]);
  if ('SecLabelStmt' in tree) return skip('security label');
  const setsOwners = manages(optIns, 'owners');
  if (('AlterOwnerStmt' in tree && !setsOwners) || 'ReassignOwnedStmt' in tree)
    return skip('owner');
  if ('CommentStmt' in tree && objectType === 'OBJECT_EXTENSION') return PASS;
  return withoutPlacement(tree, sql, setsOwners);
}

/** A syntax error, or the syntax of another version: the plan database says which. */
function handlingWithoutTree(head: Head, optIns: OptIns): Handling {
  const outside = head.kind === 'extension' ? head.kind : outsideKind(head, leftOutWith(optIns));
  const mayDeclare = DECLARING_VERBS.includes(head.verb);
  if (mayDeclare && !outside && head.kind !== 'system') return RUN;
  const changesRows = ['insert', 'update', 'delete', 'merge', 'copy'].includes(head.verb);
  return { action: 'ask', what: outside ?? (changesRows ? DATA : head.verb.toUpperCase()) };
}

/** For a statement that fails to parse only for unset variables, in what is left out of it. */
async function despiteVariables(
  sql: string,
  parse: Awaited<ReturnType<typeof loadParser>>,
  optIns: OptIns,
): Promise<Handling | undefined> {
  const filled = withPlaceholders(sql);
  const tree = filled === sql ? undefined : await parse(filled);
  const handling = tree && handlingByTree(tree, filled, optIns);
  // A variable that stays in a statement that runs is a syntax error in the plan database.
  if (handling?.action === 'run') return handling;
  return handling?.action === 'skip' && !handling.startingPath ? handling : undefined;
}

export interface ClassifyOptions {
  readonly env?: Environment;
  readonly cache?: boolean;
  readonly optIns?: OptIns;
}

/**
 * The results are cached, so that the parser is not even started until one of the statements that
 * need it is edited.
 */
export async function classify(
  statements: readonly Statement[],
  { env = process.env, cache = true, optIns = {} }: ClassifyOptions,
): Promise<(statement: Statement) => Handling> {
  const judged = statements.filter(({ sql, isUnfinished }) => !isUnfinished && needsTree(sql));
  const texts = judged.map(({ sql }) => sql);
  const stored =
    cache && texts.length > 0
      ? new LoadCache<Handling[]>(env, cacheKey(['handlings', optIns, ...texts]))
      : undefined;
  const handlings = stored?.read() ?? [];
  if (handlings.length < texts.length) {
    const parse = await loadParser();
    for (const sql of texts) {
      const tree = await parse(sql);
      handlings.push(
        tree
          ? handlingByTree(tree, sql, optIns)
          : ((await despiteVariables(sql, parse, optIns)) ??
              handlingWithoutTree(headIn(sql), optIns)),
      );
    }
    stored?.write(handlings);
  }
  const byStatement = new Map(judged.map((statement, at) => [statement, handlings[at]]));
  // In a batch, an open quote or bracket could be closed by a statement of another file.
  return (statement) =>
    statement.isUnfinished
      ? { action: 'ask', what: 'unfinished' }
      : (byStatement.get(statement) ?? RUN);
}
