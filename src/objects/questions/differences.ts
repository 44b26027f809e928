// Says in words how two versions of an object differ: `integer → bigint`, `default 0 → 1`.
import { firstFew } from '../../common/words.js';
import { isSame, type DbObject } from '../../model/object.js';
import type { Values } from '../kind.js';
import { kindOf } from '../registry.js';

/** A longer value is not read at a glance, so it gets a line diff. */
const LONGEST_VALUE = 160;
const MOST_ITEMS = 10;

export interface Differences {
  readonly phrases: string[];
  /** Old and new texts, to compare line by line. */
  readonly texts: { readonly from: string; readonly to: string }[];
}

function isValues(value: unknown): value is Values {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** `partitionKey` is `partition key`. Other names may be the user's, and stay as they are. */
function labelOf(key: string): string {
  if (!/^[a-z]+([A-Z][a-z]+)+$/.test(key)) return key;
  return key.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
}

const phrase = (...words: string[]): string => words.filter(Boolean).join(' ');

function textOf(value: unknown): string {
  if (value === undefined || value === null) return 'none';
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  if (Array.isArray(value)) return value.length > 0 ? value.map(itemOf).join(', ') : 'none';
  if (!isValues(value)) return value === '' ? "''" : String(value);
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return entries.map(([key, item]) => phrase(labelOf(key), itemOf(item))).join(', ') || 'none';
}

function itemOf(value: unknown): string {
  return typeof value === 'object' && value !== null ? `(${textOf(value)})` : textOf(value);
}

const isShort = (text: string): boolean => text.length <= LONGEST_VALUE && !text.includes('\n');

/** For a long list: only the items that come and go. */
function listChange(from: readonly unknown[], to: readonly unknown[]): string {
  const only = (sign: string, list: readonly unknown[], other: readonly unknown[]): string => {
    const others = new Set(other.map(itemOf));
    const items = list.map(itemOf).filter((item) => !others.has(item));
    return items.length > 0 ? `${sign} ${firstFew(items, MOST_ITEMS)}` : '';
  };
  return [only('added', to, from), only('removed', from, to)].filter(Boolean).join('; ');
}

const linesOf = (value: unknown): string =>
  Array.isArray(value) ? value.map(itemOf).join('\n') : textOf(value);

function compare(label: string, from: unknown, to: unknown, into: Differences): void {
  if (isSame(from, to)) return;
  if (isValues(from) && isValues(to)) {
    for (const key of new Set([...Object.keys(from), ...Object.keys(to)]))
      compare(phrase(label, labelOf(key)), from[key], to[key], into);
    return;
  }
  // A switch that is left out is the opposite of the one that is given.
  const old = textOf(from ?? (typeof to === 'boolean' ? !to : from));
  const now = textOf(to ?? (typeof from === 'boolean' ? !from : to));
  if (old === now) return;
  const ofList = (): string =>
    Array.isArray(from) && Array.isArray(to) ? listChange(from, to) : '';
  const change = isShort(old) && isShort(now) ? `${old} → ${now}` : ofList();
  into.phrases.push(phrase(label, change || 'changes'));
  if (!change) into.texts.push({ from: linesOf(from), to: linesOf(to) });
}

/** Adds how the versions differ. One that is created or dropped lacks one of the two. */
export function addDifferences(
  from: DbObject | undefined,
  to: DbObject | undefined,
  into: Differences,
): void {
  const object = to ?? from;
  const display = object && kindOf(object).display;
  if (!(from && to) && !display?.withoutIt) return;
  const valuesOf = (version: DbObject | undefined): unknown =>
    version ? (display?.values?.(version) ?? version.attrs) : display?.withoutIt;
  compare('', valuesOf(from), valuesOf(to), into);

  if (!from || !to || !display?.text) return;
  const texts = { from: display.text(from), to: display.text(to) };
  if (texts.from !== texts.to) into.texts.push(texts);
}
