// Helpers for code that finds its way through a statement by token indexes.
import { findOutsideBrackets } from '../sql/clauses.js';
import { matches, tokenAt, type Edit, type Token } from '../sql/lexer.js';

export function withoutFinalSemicolon(tokens: readonly Token[]): readonly Token[] {
  return matches(tokens, tokens.length - 1, ';') ? tokens.slice(0, -1) : tokens;
}

/** Whether these words follow one another somewhere outside brackets. */
export function hasPhrase(tokens: readonly Token[], ...words: string[]): boolean {
  // Mostly the first word is not there at all, which is quicker to see.
  const [first] = words;
  return (
    tokens.some(({ value }) => value === first) && findOutsideBrackets(tokens, 0, ...words) >= 0
  );
}

/** Removes the tokens from `first` to `last`, or puts `text` in their place. */
export const cut = (tokens: readonly Token[], first: number, last: number, text = ''): Edit => ({
  start: tokenAt(tokens, first).start,
  end: tokenAt(tokens, last).end,
  text,
});
