// Tells which comments hold directives, also where other words come first.
import { lineAround, type SourceFile } from '../common/text-file.js';
import type { Token } from '../sql/lexer.js';

const AT_START = /^(?:--|\/\*)\s*pgschema:/i;
const AFTER_NOTE = /--\s*pgschema:/i;

/** Whether the comment holds a directive, or something that looks like one. */
export function mentionsDirective({ value }: Token): boolean {
  return AT_START.test(value) || /\bpgschema:(renamed-from|from|using|backfill)\s/i.test(value);
}

/**
 * The part of the comment from its first directive on, or undefined if that is not to be followed.
 * After code, `-- note -- pgschema:…` counts. Alone on a line, it may be commented-out code.
 */
export function directivePart(comment: Token, { text }: SourceFile): Token | undefined {
  const { value, start } = comment;
  if (AT_START.test(value)) return comment;
  const at = value.startsWith('--') ? value.search(AFTER_NOTE) : -1;
  const [lineStart] = lineAround(text, start);
  if (at < 0 || text.slice(lineStart, start).trim() === '') return undefined;
  return { ...comment, value: value.slice(at) };
}
