// libpq's two forms of connection string: a URL, and `keyword=value` pairs.
// No error quotes a value, because a password that was not escaped can end up in any of them.
import { PgSchemaError } from '../common/errors.js';
import { isLibpqKeyword, setKeyword, type Keywords } from './keywords.js';
import { parseUrl } from './url.js';

const PAIR = /\s*([^\s=]+)\s*=\s*(?:'((?:\\.|[^\\'])*)'|(?!')((?:\\.?|[^\s\\])*))/gsy;
const ANY_SCHEME = /^\s*['"]?[a-z][\w+.:-]*:\/\//i;

/** libpq takes any text with `=` for one. Asking for a keyword too lets `a=b` be a name. */
export function isKeywordString(text: string): boolean {
  return [...text.matchAll(/(?:^|[\s;'"])(\w+)\s*=/g)].some(([, name = '']) =>
    isLibpqKeyword(name.toLowerCase()),
  );
}

/** True also for one that is not valid, so that it is never shown as if it were a name. */
export function isConnectionString(text: string): boolean {
  return ANY_SCHEME.test(text) || /^[^\s:@]+:.*@[^\s@]+\//s.test(text) || isKeywordString(text);
}

export function isUrlForm(text: string): boolean {
  return ANY_SCHEME.test(text) || !isKeywordString(text);
}

/** `origin` is what errors call the string. */
export function parseConnectionString(text: string, origin: string): Keywords {
  return isUrlForm(text) ? parseUrl(text, origin) : parseKeywordString(text, origin);
}

function parseKeywordString(text: string, origin: string): Keywords {
  const invalid = (problem: string): PgSchemaError =>
    new PgSchemaError('usage', `${origin} is not a valid connection string: ${problem}`, {
      hint:
        'Write host=name port=5432 dbname=app. ' +
        "Put a value with spaces in single quotes, and write ' in it as \\'.",
    });
  const keywords: Keywords = {};
  let end = 0;
  let followsSecret = false;
  for (const [pair, name = '', quoted, bare = ''] of text.matchAll(PAIR)) {
    if (!isLibpqKeyword(name)) {
      throw invalid(
        followsSecret || !/^\w+$/.test(name)
          ? 'it has an unknown keyword'
          : `"${name}" is no keyword of libpq`,
      );
    }
    // A missing value or a semicolon between pairs would make the next pair a part of this value.
    if (quoted === undefined && /(?:^|;)\s*\w*password=/i.test(bare) && name !== 'password') {
      throw invalid(`the value of ${name} runs into the next keyword`);
    }
    setKeyword(keywords, name, (quoted ?? bare).replace(/\\(.?)/gs, '$1'));
    followsSecret ||= /password|secret/.test(name);
    end += pair.length;
  }
  const rest = text.slice(end).trim();
  if (rest)
    throw invalid(
      /^[^\s=]+\s*=\s*'/.test(rest) ? 'a quote is not closed' : 'a word has no = after it',
    );
  return keywords;
}
