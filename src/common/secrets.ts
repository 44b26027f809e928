// Tells passwords and their like by their names, and hides them in a line of a file.

/** How the name of a secret option or setting ends. PostgreSQL reads this pattern too. */
export const SECRET_NAME =
  '(?:password|passwd|pwd|passphrase|secret|token|(?:secret|secret_access|private)_key)';

/** A connection string that holds a password. PostgreSQL reads this pattern too. */
export const SECRET_VALUE = '(?:password|pwd) *=|://[^/:@ ]*:[^/@ ]+@';

const NAME = new RegExp(`${SECRET_NAME}$`, 'i');

export const isSecretName = (name: string): boolean => NAME.test(name);

const STRINGS = [
  String.raw`(?<=E')(?:\\.|''|[^\\'])*`,
  String.raw`(?<=')(?:''|[^'])*`,
  String.raw`(?<=\$)(?:[^$]|\$(?!\w*\$))*`,
].join('|');
const AFTER_NAME = new RegExp(
  String.raw`((?<!['-])${SECRET_NAME}"?(?:\s+(?:to\s+)?|\s*=\s*)(?:E?'|\$\w*\$))(${STRINGS})`,
  'gis',
);

/** A role's password in double quotes or in none, which a warning may quote before any error. */
export const MISQUOTED = new RegExp(
  String.raw`(\b(?:create|alter)\s+(?:role|user|group)\s[^;']{0,500}?\spassword\s+)` +
    String.raw`(?!(?:E|U&)?'|\$\w*\$|null\b|/\*|--)("[^"\n]*"|[^\s;]+)`,
  'gi',
);

/** Puts stars in place of the strings that follow such a name. The text keeps its length. */
export function withSecretsHidden(text: string): string {
  const starred = (_all: string, name: string, value: string): string =>
    name + value.replace(/[^\n]/g, '*');
  return text.replace(AFTER_NAME, starred).replace(MISQUOTED, starred);
}

const AT_TOKEN = /^(syntax error at or near ")(["'\w].*)"$/s;
const ENDS_IN_NAME = new RegExp(String.raw`${SECRET_NAME}"?\s+$`, 'i');
/** Elsewhere, a bare word after `password` is the type of a column. */
const SETS_SECRETS = /\b(?:role|user|login|options)\b|^\s*(?:with\s+)?password\s+\S+\s*;/i;

/**
 * A secret in double quotes, or in none, is a syntax error that quotes it. Gives the message and
 * the line without it, or undefined for any other error.
 */
export function withoutMisquotedSecret(
  message: string,
  line: string,
  column: number,
): { message: string; line: string } | undefined {
  const [, start, token] = AT_TOKEN.exec(message) ?? [];
  const before = line.slice(0, column - 1);
  if (!token || !ENDS_IN_NAME.test(before)) return undefined;
  if (/^\w/.test(token) && !SETS_SECRETS.test(line)) return undefined;
  // Without quotes, nothing says where it ends.
  return { message: `${start}***"`, line: `${before}***` };
}
