// Plurals and short lists, for messages.

export function plural(noun: string): string {
  if (noun.endsWith('statistics') || noun.endsWith('privileges') || noun.endsWith('security'))
    return noun;
  if (/[^aeiou]y$/.test(noun)) return `${noun.slice(0, -1)}ies`;
  return /[sx]$/.test(noun) ? `${noun}es` : `${noun}s`;
}

/** `1 table`, `1,200 tables`. */
export function counted(count: number, noun: string): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ',')} ${count === 1 ? noun : plural(noun)}`;
}

/** `a, b and 3 more`. */
export function firstFew(names: readonly string[], most: number): string {
  return (
    names.slice(0, most).join(', ') +
    (names.length > most ? ` and ${names.length - most} more` : '')
  );
}
