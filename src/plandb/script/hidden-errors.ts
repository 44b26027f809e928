// Tells whether a block that catches errors has failed in the plan database for lack of an object.
import type { Model } from '../../model/model.js';
import { headOf, nameAt, skipping, type Head } from '../../source/head.js';
import { findOutsideBrackets } from '../../sql/clauses.js';
import { isText, matches } from '../../sql/lexer.js';
import { executedBy, namesOf, type BlockStatement } from './block-statements.js';
import type { Line } from './line.js';

/** The conditions that also catch a missing object, by name or by SQLSTATE. */
const HIDING = new RegExp(
  '^(others|undefined_.+|invalid_schema_name|invalid_foreign_key|feature_not_supported|' +
    `syntax_error_or_access_rule_violation|'(42000|42P01|42703|42704|42883|3F000)')$`,
);
const NEEDED_KINDS = /^(table|(materialized )?view|sequence|type|domain|function|schema)$/;
const NAMED_PARTS = ['column', 'constraint', 'index', 'policy', 'rule', 'trigger'];

/** Whether a handler catches a missing object, and does not raise the error again. */
export function hidesErrors(statements: readonly BlockStatement[]): boolean {
  const raises = (statement: BlockStatement = []): boolean =>
    matches(statement, 0, 'raise') &&
    (statement.length === 1 || matches(statement, 1, 'exception'));
  return statements.some(
    (statement, at) =>
      matches(statement, 0, 'when') &&
      statement.some(({ value }) => HIDING.test(value)) &&
      !raises(statements[at + 1]),
  );
}

/** The name that a statement gives to something that others may need. */
function nameCreatedBy({ verb, kind = '', subject }: Head): string[] {
  return verb === 'create' && subject && NEEDED_KINDS.test(kind) ? [subject.name] : [];
}

const keyOf = (root: string, name: string, isColumn = false): string =>
  JSON.stringify([root, name, isColumn]);

function keyCreatedBy({ verb, subject, table }: Head): string[] {
  return verb === 'create' && subject ? [keyOf((table ?? subject).name, subject.name)] : [];
}

/** The object, column or constraint that is there if the statement has run. */
function keyMadeBy(statement: BlockStatement): string[] {
  const tokens = executedBy(statement) ?? statement;
  const head = headOf(tokens);
  const { verb, kind, subject } = head;
  if (verb !== 'alter' || kind !== 'table' || !subject) return keyCreatedBy(head);
  const add = findOutsideBrackets(tokens, subject.end, 'add');
  const part = nameAt(tokens, skipping(tokens, add + 1, 'column', 'constraint', 'if not exists'));
  // Of several parts, the first may have been there before.
  if (add < 0 || !part || findOutsideBrackets(tokens, 0, ',') >= 0) return [];
  return [keyOf(subject.name, part.name, !matches(tokens, add + 1, 'constraint'))];
}

/** The text of a comment names nothing. */
const namesNeededBy = (statement: BlockStatement): string[] =>
  namesOf(matches(statement, 0, 'comment') ? statement.filter((one) => !isText(one)) : statement);

export class HiddenErrors {
  readonly #firstCreation = new Map<string, number>();
  /** For each key, how many more objects the model has than the file's statements ask for. */
  readonly #surplus = new Map<string, number>();

  /** `inBlocks` are the statements of all the file's code. */
  constructor(
    private readonly lines: readonly Line[],
    inBlocks: readonly BlockStatement[],
    private readonly model: Model,
  ) {
    for (const [at, { head }] of lines.entries())
      for (const name of nameCreatedBy(head))
        if (!this.#firstCreation.has(name)) this.#firstCreation.set(name, at);
    const count = (key: string, more: number): void =>
      void this.#surplus.set(key, (this.#surplus.get(key) ?? 0) + more);
    for (const object of model.objects) {
      const root = model.rootOf(object);
      // The rest, such as defaults and grants, may have the name of another object.
      if (root === object || NAMED_PARTS.includes(object.kind))
        count(keyOf(root.name, object.name, object.kind === 'column'), 1);
    }
    const asked = [...lines.map(({ head }) => keyCreatedBy(head)), ...inBlocks.map(keyMadeBy)];
    for (const key of asked.flat()) count(key, -1);
  }

  /** An overload or a namesake in another schema must not pass for the statement's object. */
  #hasRun(statement: BlockStatement): boolean {
    return keyMadeBy(statement).some((key) => (this.#surplus.get(key) ?? 0) >= 0);
  }

  #isInModel(statement: BlockStatement, name: string): boolean {
    const executed = executedBy(statement);
    const next = executed?.[headOf(executed).subject?.end ?? 0]?.value ?? '%';
    // As in `format('CREATE TABLE log_%s …')` and `'CREATE TABLE log_' || …`.
    const isPrefix = executed !== undefined && next.startsWith('%');
    // As in `format('CREATE TABLE public.%I …')`, where the name is only the schema's.
    if (executed && next === '.') return true;
    return this.model.objects.some((one) =>
      isPrefix ? one.name.startsWith(name) : one.name === name,
    );
  }

  /** What shows that the line at `at` has failed: it names a later object, or lacks its own. */
  signIn(adding: readonly BlockStatement[], at: number): string | undefined {
    const createdBy = (one: BlockStatement): string[] =>
      nameCreatedBy(headOf(executedBy(one) ?? one));
    const own = adding.flatMap(createdBy);
    const later = adding
      .filter((one) => !this.#hasRun(one))
      .flatMap(namesNeededBy)
      .find((name) => !own.includes(name) && (this.#firstCreation.get(name) ?? at) > at);
    if (later) return `it runs before ${later} is created`;
    const isMentionedLater = (name: string): boolean =>
      this.lines.slice(at + 1).some(({ head, sql }) => head.verb !== 'do' && sql.includes(name));
    const missing = adding
      .flatMap((one) => createdBy(one).filter((name) => !this.#isInModel(one, name)))
      .find((name) => !isMentionedLater(name));
    return missing && `it has not made ${missing}`;
  }
}
