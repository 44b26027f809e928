// Finds the code of a file that may make less in the plan database than it would in the target:
// it asks about the server, or it hides an error.
import { locationAt } from '../../common/text-file.js';
import type { PossibleOmission } from '../../model/omission.js';
import type { Model } from '../../model/model.js';
import { manages, type ManageList, type OptIns } from '../../model/opt-ins.js';
import { headOf } from '../../source/head.js';
import { hasPhrase } from '../../source/tokens.js';
import { isText, matches } from '../../sql/lexer.js';
import { unquoted } from '../../sql/mentions.js';
import {
  addsToSchema,
  blockReader,
  executedBy,
  isDdl,
  namesOf,
  onlyStatementOf,
  type BlockStatement,
} from './block-statements.js';
import { runsCode } from './code.js';
import { HiddenErrors, hidesErrors } from './hidden-errors.js';
import type { Line } from './line.js';

const anyOf = (...patterns: string[]): RegExp => new RegExp(`^(${patterns.join('|')})$`);

const SERVER_FUNCTION = anyOf(
  'current_database|version|inet_(server|client)_.+|pg_has_role|has_.+_privilege',
  'pg_is_in_recovery|pg_control_.+|pg_(.+_)?size|pg_read_.*file|pg_ls_.+',
);
const SERVER_CATALOG = anyOf(
  'current_catalog|pg_(settings|database|db_role_setting|tablespace|available_extension.+)',
  'pg_(stat_.*(activity|tables|replication)|replication_slots|publication.*|subscription)',
  'pg_event_trigger|pg_auth_members|(applicable|enabled)_roles',
);
const ROLE_CATALOGS = ['pg_roles', 'pg_authid', 'pg_user', 'pg_shadow', 'pg_group'];
const ROLE_NAMES = ['rolname', 'usename', 'groname'];
const ROLE_ATTRIBUTE = /^(rol|use)(super|inherit|create\w+|canlogin|repl\w*|bypassrls|config)$/;
const OWN_DATABASE = ['current_database', 'current_catalog'];
const CATALOG_COLUMN = /^(table|constraint|trigger|routine|sequence|domain|udt)_catalog$/;
const OWN_ROLE = ['current_user', 'current_role', 'session_user', 'system_user'];

/** The plan database has the target's roles that the file names, but none of their attributes. */
const looksUpRoleByName = (statement: BlockStatement): boolean =>
  statement.some(
    ({ value }, at) =>
      ROLE_NAMES.includes(value) &&
      (matches(statement, at + 1, '=') || matches(statement, at + 1, 'in')) &&
      !matches(statement, at - 1, 'not'),
  ) && !statement.some(({ value }) => ROLE_ATTRIBUTE.test(value) || OWN_ROLE.includes(value));

/** The plan database has what the file has set, and the target's major version. */
function isKnownSetting(statement: BlockStatement, at: number, { settings }: Line): boolean {
  const argument = statement[at + 2];
  const name = argument && isText(argument) ? unquoted(argument.value).toLowerCase() : '';
  if (name !== 'server_version_num') return name === 'search_path' || !!settings?.[name];
  return statement.every(({ value }) => !/^\d{6}$/.test(value) || value.endsWith('0000'));
}

/** `information_schema` shows only the current database, so this holds whatever its name. */
const isAfterCatalogColumn = (statement: BlockStatement, at: number): boolean =>
  matches(statement, at - 1, '=') && CATALOG_COLUMN.test(statement[at - 2]?.value ?? '');

/** The words with which a statement asks for something that the plan database has otherwise. */
function questionsIn(statement: BlockStatement, line: Line): string[] {
  if (isDdl(statement) || matches(statement, 0, 'raise')) return [];
  const executed = executedBy(statement);
  if (executed && isDdl(executed) && !addsToSchema(statement)) return [];
  // A grant to the role that connects is understood. Only comparing its name is not.
  const compares = statement.some(({ value }) => /^(=|<>|!=|!?~\*?|i?like|in|case)$/.test(value));
  const asks = (word: string, at: number): boolean => {
    if (ROLE_CATALOGS.includes(word)) return !looksUpRoleByName(statement);
    if (OWN_ROLE.includes(word)) return compares;
    if (OWN_DATABASE.includes(word) && isAfterCatalogColumn(statement, at)) return false;
    if (word === 'show') return at === 0;
    if (!matches(statement, at + 1, '(')) return SERVER_CATALOG.test(word);
    if (word === 'current_setting') return !isKnownSetting(statement, at, line);
    return SERVER_FUNCTION.test(word);
  };
  const words = statement.filter(({ type, value }, at) => type === 'word' && asks(value, at));
  return [...words.map(({ value }) => value), ...(executed ? questionsIn(executed, line) : [])];
}

/** The names of what these statements may add to, unless that cannot be told from their text. */
function namesAddedTo(adding: readonly BlockStatement[]): string[] | undefined {
  const isOpen = (statement: BlockStatement): boolean =>
    (executedBy(statement) !== undefined && (statement.length > 2 || !isText(statement[1]))) ||
    [statement, executedBy(statement) ?? []].some(
      (one) => hasPhrase(one, 'in', 'schema') || hasPhrase(one, 'default', 'privileges'),
    );
  return adding.some(isOpen) ? undefined : adding.flatMap(namesOf);
}

const LIST_OF_KIND = new Map<string | undefined, ManageList>([
  ['publication', 'publications'],
  ['event trigger', 'event-triggers'],
]);

function isUnmanaged(statement: BlockStatement, optIns: OptIns): boolean {
  const list = LIST_OF_KIND.get(headOf(onlyStatementOf(statement)).kind);
  return list !== undefined && !manages(optIns, list);
}

function setsPrivileges(statement: BlockStatement): boolean {
  const { verb, kind } = headOf(onlyStatementOf(statement));
  return verb === 'grant' || verb === 'revoke' || kind === 'default privileges';
}

/** `model` is what loading the lines gave. */
export function uncertainCode(
  lines: readonly Line[],
  model: Model,
  optIns: OptIns,
): PossibleOmission[] {
  if (!lines.some(({ head }) => runsCode(head))) return [];
  const statementsRunBy = blockReader(lines);
  const blocks = lines.map((line) =>
    line.origin && runsCode(line.head) ? statementsRunBy(line) : [],
  );
  let hidden: HiddenErrors | undefined;

  return lines.flatMap((line, at): PossibleOmission[] => {
    const statements = blocks[at] ?? [];
    const adding = statements.filter((one) => addsToSchema(one) && !isUnmanaged(one, optIns));
    if (!line.origin || adding.length === 0) return [];
    const { file, offset } = line.origin;
    const omission = (problem: string, hint: string): PossibleOmission[] => [
      {
        problem,
        hint,
        location: locationAt(file, offset),
        names: namesAddedTo(adding),
        isOfPrivileges: adding.every(setsPrivileges),
      },
    ];
    const [question] = statements.flatMap((statement) => questionsIn(statement, line));
    if (question)
      return omission(
        `what this code makes may depend on ${question}, which differs in the plan database`,
        'Write those objects out in the file, or ignore them.',
      );
    if (!hidesErrors(statements)) return [];
    hidden ??= new HiddenErrors(lines, blocks.flat(), model);
    const sign = hidden.signIn(adding, at);
    if (!sign) return [];
    return omission(
      `this code hides its errors, and ${sign}`,
      'Move it after what it needs, or catch only duplicate_object and its like.',
    );
  });
}
