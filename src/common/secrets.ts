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

/** Puts stars in place of the strings that follow such a name. The text keeps its length. */
export function withSecretsHidden(text: string): string {
  return text.replace(
    AFTER_NAME,
    (_all, name: string, value: string) => name + value.replace(/[^\n]/g, '*'),
  );
}
