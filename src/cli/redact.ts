/** Hides the passwords of URLs, connection strings, flags and SQL in text that is about to be logged. */
export function redact(text: string): string {
  return text
    .replace(/(:\/\/[^\s:/]*:)\S*@/g, '$1***@')
    .replace(/(password\s+)E?'(?:[^'\n]|'')*'/gi, "$1'***'")
    .replace(/(password=)[^\s&'"]+/gi, '$1***');
}
