// Helpers for code that finds its way through a statement by token indexes.
import { findOutsideBrackets } from '../sql/clauses.js';
import { matches, type Token } from '../sql/lexer.js';

export function withoutFinalSemicolon(tokens: readonly Token[]): readonly Token[] {
  return matches(tokens, tokens.length - 1, ';') ? tokens.slice(0, -1) : tokens;
}

/** Whether these words follow one another somewhere outside brackets. */
export function hasPhrase(tokens: readonly Token[], ...words: string[]): boolean {
  return findOutsideBrackets(tokens, 0, ...words) >= 0;
}
