function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_unused, at) => at);
  for (const [line, letter] of [...a].entries()) {
    const next = [line + 1];
    for (let at = 0; at < b.length; at++)
      next.push(
        Math.min(
          (row[at + 1] as number) + 1,
          (next[at] as number) + 1,
          (row[at] as number) + Number(letter !== b[at]),
        ),
      );
    row = next;
  }
  return row[b.length] as number;
}

/** The choice that a mistyped word most likely means. */
export function nearest(word: string, choices: readonly string[]): string {
  const distance = (choice: string): number =>
    editDistance(word.toLowerCase().slice(0, 100), choice);
  return choices.reduce((best, choice) => (distance(choice) < distance(best) ? choice : best));
}
