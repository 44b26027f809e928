// Finds the calls in a statement, and the names that it passes to them. A `DO` block has both
// inside a string, so this goes by the text and errs on the side of finding too many.

const CALLED = /([\p{L}\p{N}_$]+)"?\s*\(/gu;
/** A string that holds just a name, perhaps after a schema's. */
const PASSED = /'(?:(?:"[^"']+"|[\p{L}\p{N}_$]+)\.)?(?:"([^"']+)"|([\p{L}\p{N}_$]+))'/gu;

/** A name may be meant as SQL would fold it, or as it is written. */
const spellings = (name: string): string[] => [name, name.toLowerCase()];

export function calledIn(sql: string): string[] {
  return [...sql.matchAll(CALLED)].flatMap(([, name = '']) => spellings(name));
}

export function passedIn(sql: string): string[] {
  return [...sql.matchAll(PASSED)].flatMap(([, quoted, bare = '']) => quoted ?? spellings(bare));
}
