// Turns the names of objects into file names.
import { createHash } from 'node:crypto';

const UNSAFE = /[^\p{L}\p{Nd}_]/gu;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)$/i;

/** What a file system that ignores case and Unicode form would see. */
function folded(name: string): string {
  return name.normalize('NFKD').toLowerCase().toUpperCase().toLowerCase();
}

/**
 * A file name stem for each of `names`, distinct on every file system. A name stays as it is when
 * it can; otherwise it gets a dash, which no such name has, and a digest that does not depend on
 * the other names.
 */
export function safeStems(names: Iterable<string>): Map<string, string> {
  const distinct = new Set(names);
  const uses = new Map<string, number>();
  for (const name of distinct) uses.set(folded(name), (uses.get(folded(name)) ?? 0) + 1);

  const stemOf = (name: string): string => {
    const readable = name.replace(UNSAFE, '_');
    const clashes = uses.get(folded(name)) !== 1 && name !== folded(name);
    if (name !== '' && readable === name && !clashes && !WINDOWS_DEVICE.test(name)) return name;
    return `${readable}-${createHash('sha256').update(name).digest('hex').slice(0, 8)}`;
  };
  return new Map([...distinct].map((name) => [name, stemOf(name)]));
}
