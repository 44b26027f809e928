// Finds the likely meaning of a mistyped word, for "Did you mean …?".

function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_unused, at) => at);
  let distance = b.length;
  for (const [line, letter] of [...a].entries()) {
    let diagonal = line;
    distance = line + 1;
    const row = [distance];
    for (const [at, upper] of above.slice(1).entries()) {
      distance = Math.min(upper + 1, distance + 1, diagonal + Number(letter !== b[at]));
      diagonal = upper;
      row.push(distance);
    }
    above = row;
  }
  return distance;
}

/** The choice that a mistyped word most likely means. */
export function nearest(word: string, choices: readonly string[]): string {
  const distance = (choice: string): number =>
    editDistance(word.toLowerCase().slice(0, 100), choice);
  return choices.reduce((best, choice) => (distance(choice) < distance(best) ? choice : best));
}
