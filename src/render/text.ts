// Makes users' names and text safe to print.
/* eslint-disable no-control-regex -- finding control characters is this file's job */

// Besides the C0 and C1 controls: line separators, and the marks that reorder text on screen.
const UNPRINTABLE = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g;

function escaped(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/**
 * Spells out the characters that a terminal would obey instead of show. Keeps tabs and line feeds.
 */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, escaped);
}

/** Text that cannot leave its line, and so cannot leave an SQL comment or a list item. */
export function oneLine(text: string): string {
  return printable(text).replaceAll('\n', '\\n').replaceAll('\t', '\\t');
}

/** A line of a line diff, with a space after its sign. It keeps the tabs that indent it. */
export function diffLine(line: string): string {
  const spaced = line.startsWith('@@') ? line : `${line.charAt(0)} ${line.slice(1)}`;
  return printable(spaced).replaceAll('\n', '\\n');
}

export function capitalized(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
