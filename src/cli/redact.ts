// Hides passwords in text that is about to be logged: in URLs, keyword strings, flags and SQL.
import { MISQUOTED, SECRET_NAME as SECRET_OPTION } from '../common/secrets.js';

const SECRET_NAME = String.raw`(?:password|passwd|pwd|client_secret|scram_(?:client|server)_key)`;
/** A quote that is not closed, as in a line that was cut, hides the rest. */
const SQL_STRING = [
  String.raw`E'(?:\\.|''|[^\\'])*(?:'|$)`,
  String.raw`(?:U&)?'(?:''|[^'])*(?:'|$)`,
  String.raw`\$(\w*)\$.*?(?:\$\2\$|$)`,
].join('|');
/** The first form is a quoted value inside a string of SQL, where each quote is doubled. */
const KEYWORD_VALUE = [
  String.raw`''(?:\\''|[^'])+''`,
  String.raw`'(?:\\.|[^\\'])*(?:'|$)`,
  String.raw`"[^"]*"`,
  String.raw`(?:\\.|['"](?=[^\s.,;:)])|[^\s'"])+`,
].join('|');

const IN_SQL = new RegExp(
  String.raw`((?<!['-])${SECRET_NAME}"?(?:\s|/\*.*?\*/)+|\bpassword(?='\w))` +
    String.raw`(?!''\*)(?:${SQL_STRING})`,
  'gis',
);
/** Inside a string, as for `EXECUTE`, each quote is doubled. */
const IN_QUOTED_SQL = new RegExp(String.raw`(${SECRET_OPTION}"?\s+)''(?:''''|[^'])+''`, 'gi');
/** Words such as `token` are common, so these count only as an option or a setting. */
const IN_OPTION = new RegExp(
  String.raw`((?:[(,]\s*(?:(?:add|set)\s+)?"?\w*${SECRET_OPTION}"?\s+|` +
    String.raw`\bset\s+[\w."]*${SECRET_OPTION}"?(?:\s+to\s+|\s*=\s*)))(?:${SQL_STRING})`,
  'gis',
);
const IN_KEYWORD_STRING = new RegExp(
  String.raw`(${SECRET_NAME}\s*=\s*)(?:${KEYWORD_VALUE})`,
  'gis',
);
/** A path may have lost one of the two slashes. */
const IN_URL = /(:\/\/?[^\s:/]*:)\S*@/g;
/** A password that was not escaped may hold spaces, and only the whole argument shows its end. */
const IN_ARGUMENT = /^(?:--[\w-]+=)?(?:\S*?:\/\/)?[^\s:/]*:(?!\/\/)(.+)@/s;

export function redact(text: string, commandLine: readonly string[] = process.argv): string {
  const passwords = commandLine.flatMap((argument) => IN_ARGUMENT.exec(argument)?.[1] ?? []);
  return passwords
    .reduce((rest, password) => rest.replaceAll(`:${password}@`, ':***@'), text)
    .replace(IN_URL, '$1***@')
    .replace(MISQUOTED, '$1***')
    .replace(IN_KEYWORD_STRING, '$1***')
    .replace(IN_QUOTED_SQL, "$1''***''")
    .replace(IN_SQL, "$1'***'")
    .replace(IN_OPTION, "$1'***'");
}

/** The value of a mistyped flag may be a password, as in `--pasword=secret` or `-Wsecret`. */
export function redactUnknownOption(message: string): string {
  return message.replace(
    /(unknown option '(?:-[^-]|--(?:plan-)?password|--[^=\s']*(?=[=\s]))).*'/s,
    "$1'",
  );
}

/** JSON that holds errors, which may quote a line of a file. */
export function redactedJson(value: unknown): string {
  const redacted = (_name: string, item: unknown): unknown =>
    typeof item === 'string' ? redact(item) : item;
  return `${JSON.stringify(value, redacted, 2)}\n`;
}
