// Patterns as Go's filepath.Match reads them: `*`, `?`, `[a-z]`, `[^a-z]`, and `\` before a sign.

/** A test of one character, or `*`. */
type Part = ((character: string) => boolean) | '*';

const PART = /\\(.)|\[(\^?)((?:\\.|[^\]\\])+)\]|./gsu;
const RANGE = /(\\.|[^\\-])(?:-(\\.|[^\\-]))?/gsuy;

const codeOf = (written: string): number => [...written].at(-1)?.codePointAt(0) ?? 0;

/** The parts of a pattern, or what is wrong with it. */
function parse(pattern: string): Part[] | string {
  const parts: Part[] = [];
  for (const [whole, escaped, negation, set] of pattern.matchAll(PART)) {
    if (whole === '[') return 'has a [ that is not closed, or is empty';
    if (whole === '\\') return 'ends with a backslash';
    if (whole === '*') {
      parts.push('*');
      continue;
    }
    if (set === undefined) {
      parts.push((character) => whole === '?' || character === (escaped ?? whole));
      continue;
    }
    const found = [...set.matchAll(RANGE)];
    if (whole === '[^]' || found.map(([text]) => text).join('') !== set)
      return 'has a range that lacks one of its ends';
    const ranges = found.map(([, low = '', high = low]) => ({
      low: codeOf(low),
      high: codeOf(high),
    }));
    const isInSet = (code: number): boolean =>
      ranges.some(({ low, high }) => low <= code && code <= high);
    parts.push((character) => isInSet(codeOf(character)) !== (negation === '^'));
  }
  return parts;
}

/** What is wrong with a pattern, if anything. */
export function faultOfGlob(pattern: string): string | undefined {
  const parsed = parse(pattern);
  return typeof parsed === 'string' ? parsed : undefined;
}

/** Only the latest `*` is ever tried again, so no pattern takes long. */
function fits(parts: readonly Part[], characters: readonly string[]): boolean {
  let part = 0;
  let at = 0;
  // The latest `*`, and where the text that it covers ends.
  let star = -1;
  let starEnd = 0;
  while (at < characters.length) {
    const test = parts[part];
    if (test === '*') {
      star = part++;
      starEnd = at;
    } else if (test?.(characters[at] ?? '')) {
      part++;
      at++;
    } else {
      if (star < 0) return false;
      part = star + 1;
      at = ++starEnd;
    }
  }
  return parts.slice(part).every((rest) => rest === '*');
}

const parsedPatterns = new Map<string, Part[][]>();

/** A name that itself holds `[` or `\` also fits a pattern that spells it out. */
export function matchesGlob(pattern: string, name: string): boolean {
  let known = parsedPatterns.get(pattern);
  if (!known) {
    const spellings = new Set([pattern, pattern.replace(/[?[\\]/g, '\\$&')]);
    known = [...spellings].map(parse).filter((parsed) => typeof parsed !== 'string');
    parsedPatterns.set(pattern, known);
  }
  const characters = [...name];
  return known.some((parts) => fits(parts, characters));
}
