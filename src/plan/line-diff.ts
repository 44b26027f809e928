// Compares two texts line by line, and keeps the changed lines with a few around them.
import { createRequire } from 'node:module';
import type { structuredPatch } from 'diff';

const CONTEXT_LINES = 3;
/** The time to compare grows with the square of this. Beyond it, every line counts as changed. */
const MOST_EDITS = 2000;

/** Each line starts with `-`, `+` or a space. One with `@@` stands for skipped lines. */
export function lineDiff(from: string, to: string): string[] {
  // Most plans have no text to compare, and do not load the library.
  const library: { structuredPatch: typeof structuredPatch } = createRequire(import.meta.url)(
    'diff',
  );
  const patch = library.structuredPatch('', '', `${from}\n`, `${to}\n`, '', '', {
    context: CONTEXT_LINES,
    maxEditLength: MOST_EDITS,
  });
  if (!patch) {
    const signed = (sign: string, text: string): string[] =>
      text.split('\n').map((line) => sign + line);
    return [...signed('-', from), ...signed('+', to)];
  }
  return patch.hunks.flatMap(({ newStart, lines }) =>
    newStart > 1 ? [`@@ line ${newStart}`, ...lines] : lines,
  );
}
