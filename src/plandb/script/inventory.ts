// What a script creates and changes, as far as its words tell before it has been loaded.
import { headOf, nameAt, skipping, type Head, type QualifiedName } from '../../source/head.js';
import type { Statement } from '../../source/split.js';
import { hasPhrase } from '../../source/tokens.js';
import { findOutsideBrackets } from '../../sql/clauses.js';
import { isText, matches, tokenAt, tokenize, type Token } from '../../sql/lexer.js';
import { unquoted } from '../../sql/mentions.js';
import { readsClock } from './clock.js';
import { saysNoData } from './rewrite.js';
import { Vocabulary } from './vocabulary.js';

export interface Declared {
  /** Undefined for the schema that unqualified names mean. */
  readonly schema?: string;
  readonly name: string;
  /** SQL's word for it, such as `materialized view`. */
  readonly kind: string;
  /** For a statement about a policy, the name of its table. */
  readonly policyOn?: string;
  readonly origin: Statement;
}

const GRANTABLE_KINDS = ['table', 'sequence', 'function', 'procedure', 'routine', 'type', 'domain'];

/** The object that a statement alters, comments on or grants on. */
function changedBy(tokens: readonly Token[], head: Head): QualifiedName | undefined {
  const { verb, kind, subject, table } = head;
  if (verb === 'grant' || verb === 'revoke') {
    const afterOn = findOutsideBrackets(tokens, 0, 'on') + 1;
    return nameAt(tokens, skipping(tokens, afterOn, ...GRANTABLE_KINDS));
  }
  if (verb === 'create' || verb === 'drop') return undefined;
  return kind === 'column' || kind === 'trigger' ? undefined : (table ?? subject);
}

export class Inventory {
  readonly vocabulary = new Vocabulary();
  readonly declared: Declared[] = [];
  /** What it alters, comments on or grants on under a schema's name. */
  readonly changed: Declared[] = [];
  /** The extensions that it names, and those of them that it gives a version or a schema. */
  readonly stated: Record<'extensions' | 'versioned' | 'placed' | 'roles', string[]> = {
    extensions: [],
    versioned: [],
    placed: [],
    // With `--manage roles`, those that it creates.
    roles: [],
  };
  /** Materialized views that it leaves empty. */
  readonly unpopulated = new Set<string>();
  /** Whether loading it tomorrow gives the same schema as today. */
  isRepeatable = true;

  protected note(
    tokens: readonly Token[],
    head: Head,
    origin: Statement,
    defaultSchema: string | undefined,
  ): void {
    const { verb, kind = '', subject, table } = head;
    this.isRepeatable &&= !readsClock(tokens);
    if (verb === 'do') this.#noteBlock(tokens.find(isText), origin, defaultSchema);
    const policyOn = kind === 'policy' ? table?.name : undefined;
    const changed = changedBy(tokens, head);
    if (changed?.schema) {
      const what = verb === 'alter' ? 'a change to' : `a ${verb} on`;
      this.changed.push({
        schema: changed.schema,
        name: changed.name,
        kind: what,
        origin,
        policyOn,
      });
    }
    if (!subject) return;
    const { name } = subject;
    if (kind === 'extension' && verb !== 'drop') {
      this.stated.extensions.push(name);
      if (hasPhrase(tokens, 'version') || hasPhrase(tokens, 'update'))
        this.stated.versioned.push(name);
      if (hasPhrase(tokens, 'schema')) this.stated.placed.push(name);
    }
    if (verb !== 'create') return;
    if (kind === 'materialized view' && saysNoData(tokens)) this.unpopulated.add(name);
    this.declared.push({
      schema: (table ?? subject).schema ?? defaultSchema,
      name,
      kind,
      origin,
      policyOn,
    });
  }

  /** The statements inside the text of a `DO` block. */
  #noteBlock(text: Token | undefined, origin: Statement, defaultSchema: string | undefined): void {
    const body = text ? tokenize(unquoted(text.value)) : [];
    for (let at = 0; at < body.length; at++) {
      const token = tokenAt(body, at);
      // What `EXECUTE` runs is in a string.
      if (isText(token)) this.#noteBlock(token, origin, defaultSchema);
      if (!['create', 'grant', 'revoke', 'comment'].some((verb) => matches(body, at, verb)))
        continue;
      const end = findOutsideBrackets(body, at, ';');
      const inner = body.slice(at, end < 0 ? undefined : end);
      this.note(inner, headOf(inner), origin, defaultSchema);
      at += inner.length;
    }
  }
}
