// The lines of the warning about what is not managed.
import { append } from '../common/collections.js';
import { counted } from '../common/words.js';
import type { Unmanaged } from '../plan/unmanaged/compare.js';
import { ident } from '../sql/quote.js';
import { oneLine } from './text.js';

/** More members of one extension than this, all with the same change, are counted. */
const MOST_MEMBERS = 8;

/** What to call the two sides. */
export type SideNames = Readonly<Record<'current' | 'desired', string>>;

function grouped<Item>(
  items: readonly Item[],
  keyOf: (item: Item) => unknown,
): [Item, ...Item[]][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) append(groups, JSON.stringify(keyOf(item)), item);
  return [...groups.values()].flatMap(([first, ...rest]) => (first ? [[first, ...rest]] : []));
}

/**
 * One line for each detail, such as `table loans: DELETE, UPDATE revoked from its owner (only in
 * the file)`.
 */
export function detailLines(findings: readonly Unmanaged[], sides: SideNames): string[] {
  const lines = grouped(findings, ({ subject, detail, onlyIn }) => [subject, detail, onlyIn]).map(
    (group) => {
      const [{ subject, detail, onlyIn, outside }] = group;
      const privileges = group.flatMap(({ privilege }) => privilege ?? []).sort();
      const text = [privileges.join(', '), detail, onlyIn && `(only in ${sides[onlyIn]})`]
        .filter(Boolean)
        .join(' ');
      return { subject, text, extension: outside?.extension };
    },
  );
  return grouped(lines, ({ subject, text, extension }) => [text, extension ?? subject])
    .flatMap((group) => {
      const [{ text, extension = '' }] = group;
      return group.length > MOST_MEMBERS
        ? [`${counted(group.length, 'member')} of extension ${ident(extension)}: ${text}`]
        : group.map(({ subject }) => `${subject}: ${text}`);
    })
    .map(oneLine);
}
