// Builds of one major version print a few things differently. These functions bring them to one
// spelling. What is read from a target keeps its own, because its fingerprint is made of it.
import { applyEdits, matches, tokenize, type Edit, type Token } from '../sql/lexer.js';
import type { Model } from './model.js';
import { isSame, type DbObject } from './object.js';

/** The attributes that hold text as PostgreSQL printed it. Only they can differ in spelling. */
export const PRINTED: ReadonlySet<string> = new Set([
  'definition',
  'query',
  'expression',
  'keys',
  'predicate',
  'using',
  'check',
  'body',
  'arguments',
  'partitionKey',
  'settings',
]);

type Respell = (text: string, attribute: string) => string;

/** The same value, not a copy, if nothing changes. */
function respelled<Attrs>(attrs: Attrs, respell: Respell): Attrs {
  if (typeof attrs !== 'object' || attrs === null) return attrs;
  let result = attrs;
  for (const key in attrs) {
    if (!PRINTED.has(key)) continue;
    const value: unknown = attrs[key];
    const one = (item: unknown): unknown => (typeof item === 'string' ? respell(item, key) : item);
    const next = Array.isArray(value) ? value.map(one) : one(value);
    if (next !== value && !isSame(next, value)) result = { ...result, [key]: next };
  }
  return result;
}

function withAttrs(model: Model, attrsOf: (object: DbObject) => DbObject['attrs']): Model {
  const objects = model.objects.map((object): DbObject => {
    const attrs = attrsOf(object);
    return attrs === object.attrs ? object : Object.assign({}, object, { attrs });
  });
  return objects.every((object, at) => object === model.objects[at])
    ? model
    : model.withObjects(objects);
}

/** The model with each printed text passed through `respell`. */
export function withPrintedSql(model: Model, respell: Respell): Model {
  return withAttrs(model, ({ attrs }) => respelled(attrs, respell));
}

const CALLS_IN_BRACKETS = / (?:AT TIME ZONE|AT LOCAL|NORMALIZED|OVERLAPS)\b/;

function closingOf(tokens: readonly Token[], opening: number): number {
  for (let at = opening, depth = 0; at < tokens.length; at++) {
    depth += Number(matches(tokens, at, '(')) - Number(matches(tokens, at, ')'));
    if (depth === 0) return at;
  }
  return -1;
}

/** Some minor versions put a second pair around a key like `(at AT TIME ZONE 'UTC')`. */
function withoutDoubledBrackets(sql: string): string {
  if (!CALLS_IN_BRACKETS.test(sql)) return sql;
  const tokens = tokenize(sql);
  const edits: Edit[] = [];
  for (const [at, first] of tokens.entries()) {
    const startsKey = ['(', ',', 'on'].some((before) => matches(tokens, at - 1, before));
    if (!startsKey || !matches(tokens, at, '(', '(')) continue;
    const closing = closingOf(tokens, at);
    const last = tokens[closing];
    if (!last || closingOf(tokens, at + 1) !== closing - 1) continue;
    if (!CALLS_IN_BRACKETS.test(sql.slice(first.end, last.start))) continue;
    for (const { start, end } of [first, last]) edits.push({ start, end, text: '' });
  }
  return applyEdits(sql, edits);
}

/** Older versions of ICU write `und-u-kn-true` for `und-u-kn`. */
const withoutTrue = (setting: string): string =>
  /^LOCALE = '[\w-]+-u-/.test(setting)
    ? setting.replace(/(?<=-k[a-z])-true(?=[-'])/g, '')
    : setting;

function usualText(text: string, attribute: string): string {
  if (attribute === 'settings') return withoutTrue(text);
  return ['keys', 'partitionKey', 'definition'].includes(attribute)
    ? withoutDoubledBrackets(text)
    : text;
}

/** The attributes in the spelling that a plan holds. */
export const usualSpellingOf = ({ attrs }: DbObject): unknown => respelled(attrs, usualText);

/**
 * What a plan database read, as any other build would have read it. Before 16 a locale is kept as
 * it was written.
 */
export function inUsualSpelling(model: Model): Model {
  const keepsLocales = model.data.major < 16;
  return withPrintedSql(model, (text, attribute) =>
    keepsLocales && attribute === 'settings' ? text : usualText(text, attribute),
  );
}

/** `desired`, spelled as `current` wherever only the build makes them differ. */
export function spelledLike(current: Model, desired: Model): Model {
  return withAttrs(desired, (wanted) => {
    const found = current.get(wanted.id);
    if (!found || isSame(found.attrs, wanted.attrs)) return wanted.attrs;
    const ours = usualSpellingOf(wanted);
    const theirs = usualSpellingOf(found);
    const isUsual = ours === wanted.attrs && theirs === found.attrs;
    return !isUsual && isSame(ours, theirs) ? found.attrs : wanted.attrs;
  });
}
