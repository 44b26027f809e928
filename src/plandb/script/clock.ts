// Whether loading a file tomorrow may give another schema than today. If unsure, it may.
import { hasPhrase } from '../../source/tokens.js';
import type { Token } from '../../sql/lexer.js';
import { namesIn, unquoted } from '../../sql/mentions.js';
import { runsCode, type Code } from './code.js';
import { guardBlockOf } from './guard-block.js';
import type { Line } from './line.js';
import type { Vocabulary } from './vocabulary.js';

const CLOCK_WORDS = `now today tomorrow yesterday current_date current_time current_timestamp
  localtime localtimestamp clock_timestamp statement_timestamp transaction_timestamp timeofday
  random gen_random_uuid gen_random_bytes uuidv4 uuidv7 uuid_generate_v1 uuid_generate_v4
  pg_backend_pid txid_current pg_current_xact_id`.split(/\s+/);

/** Then it may run a default, a trigger or a routine that it does not name. */
const RUNS_UNNAMED = new RegExp(
  [
    String.raw`\b(?:insert\s+into|merge\s+into|delete\s+from|copy|truncate|pg_proc|routines)\b`,
    String.raw`\bupdate\s[^;]*\bset\b`,
  ].join('|'),
  'i',
);

/** As `DEFAULT 'now'` and `FOR VALUES FROM (current_date)` do, which are evaluated at once. */
export function readsClock(tokens: readonly Token[]): boolean {
  const isClockString = ({ type, value }: Token): boolean =>
    type === 'string' && CLOCK_WORDS.includes(unquoted(value).toLowerCase());
  if (tokens.some(isClockString)) return true;
  return (
    hasPhrase(tokens, 'for', 'values') && tokens.some(({ value }) => CLOCK_WORDS.includes(value))
  );
}

export const mentionsClock = (vocabulary: Vocabulary): boolean =>
  CLOCK_WORDS.some((word) => vocabulary.uses(word));

/** Whether the file's `DO`, `SELECT` and `CALL` statements may come to ask for the time. */
export function codeReadsClock(lines: readonly Line[], code: Code): boolean {
  const running = lines.filter(({ head }) => runsCode(head));
  const onlyGuards = running.every(({ sql }) =>
    guardBlockOf(sql)?.statements.every(({ tokens }) => !readsClock(tokens)),
  );
  if (onlyGuards) return false;
  const mayAsk = (text: string): boolean => {
    const names = namesIn(text);
    return RUNS_UNNAMED.test(text) || CLOCK_WORDS.some((word) => names.has(word));
  };
  // A trigger runs only when something writes to its table.
  const isTrigger = (text: string): boolean => /^[^$']*\breturns\s+trigger\b/i.test(text);
  return running.some(({ sql }) =>
    code.bodiesFrom(sql).some((text) => !isTrigger(text) && mayAsk(text)),
  );
}
