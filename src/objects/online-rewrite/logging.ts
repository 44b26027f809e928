// The log of changed keys, and the triggers that fill it.
import { STEP_SETTINGS } from '../../model/step-settings.js';
import type { CopiedTable } from '../../model/online-rewrite.js';
import { helperName } from '../../sql/names.js';
import { dollarQuote, ident, literal } from '../../sql/quote.js';
import type { Table } from '../table/shape.js';
import { helperRef } from './helpers.js';
import { BY_INDEX, keyName, keyNames, replayOwnSql } from './replay-sql.js';

/** What a conversion may depend on. A writer's session must convert as ours does. */
const CONVERSION_SETTINGS = [
  ...Object.keys(STEP_SETTINGS).filter((name) => name !== 'check_function_bodies'),
  ...['TimeZone', 'bytea_output', 'lc_monetary', 'lc_numeric', 'lc_time'],
  ...['default_text_search_config', 'xmloption', 'xmlbinary', 'array_nulls'],
];

/** A writer that would have to wait longer for the copy leaves its entries in the log. */
const WRITER_WAIT_MS = 20;

const logFunction = (root: Table): string => `${helperRef(root, 'log')}()`;
const syncFunction = (root: Table): string => `${helperRef(root, 'sync')}()`;

/**
 * It runs as us, since writers have no rights on the log. It gets our search path, with `pg_temp`
 * last, so that no writer's temporary table can pass for the log.
 */
function triggerFunction(signature: string, body: string, settings: readonly string[]): string {
  const clauses = settings.map((setting) => `\n    SET ${setting}`).join('');
  const block = `
BEGIN
    PERFORM set_config('search_path', current_setting('search_path') || ', pg_temp', true);
    CREATE OR REPLACE FUNCTION ${signature} RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT${clauses}
    AS ${dollarQuote(body)};
    PERFORM set_config('search_path', left(current_setting('search_path'), -9), true);
END
`;
  return `DO ${dollarQuote(block)}`;
}

function logBody(table: CopiedTable): string {
  const keyOf = (row: string): string => table.key.map(({ old }) => `${row}.${old}`).join(', ');
  const insert = `INSERT INTO ${table.log} (event, ${keyNames(table)})`;
  return `
    BEGIN
        IF TG_OP = 'TRUNCATE' THEN
            INSERT INTO ${table.log} (event) VALUES ('truncate');
            RETURN NULL;
        END IF;
        IF TG_OP <> 'INSERT' THEN
            ${insert} VALUES ('row', ${keyOf('OLD')});
        END IF;
        IF TG_OP = 'INSERT' OR (TG_OP = 'UPDATE' AND (${keyOf('OLD')}) <> (${keyOf('NEW')})) THEN
            ${insert} VALUES ('row', ${keyOf('NEW')});
        END IF;
        RETURN NULL;
    END
    `;
}

/** Takes away what `PUBLIC` and default privileges give on the log, the view and the functions. */
function revokeAll(root: Table, { log, rows }: CopiedTable): string {
  const functions = [logFunction(root), syncFunction(root)];
  const revoke = `REVOKE ALL ON ${log}, ${rows} FROM `;
  const body = `
DECLARE
    who text;
BEGIN
    FOR who IN
        SELECT DISTINCT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
        FROM (SELECT relacl, relowner FROM pg_class WHERE oid = ${literal(log)}::regclass
            UNION ALL SELECT coalesce(proacl, acldefault('f', proowner)), proowner FROM pg_proc
            WHERE oid = ${literal(logFunction(root))}::regprocedure) objects, aclexplode(relacl)
        WHERE grantee <> relowner
    LOOP
        EXECUTE ${literal(revoke)} || who;
        EXECUTE ${literal(`REVOKE ALL ON FUNCTION ${functions.join(', ')} FROM `)} || who;
    END LOOP;
END
`;
  return `DO ${dollarQuote(body)}`;
}

export function createLog(root: Table, table: CopiedTable): string[] {
  // `CASE` gives the base type of a domain, which would not let an entry be without a key.
  const key = table.key.map(({ old }, at) => `CASE WHEN true THEN ${old} END AS ${keyName(at)}`);
  return [
    `CREATE TABLE ${table.log} AS
SELECT ''::text AS event, pg_current_xact_id() AS writer, ${key.join(', ')}
FROM ${table.table} WITH NO DATA`,
    `ALTER TABLE ${table.log} ALTER COLUMN writer SET DEFAULT pg_current_xact_id()`,
    `CREATE INDEX ON ${table.log} (writer)`,
    `CREATE INDEX ON ${table.log} (${keyNames(table)})`,
    triggerFunction(logFunction(root), logBody(table), []),
    triggerFunction(syncFunction(root), 'BEGIN RETURN NULL; END', []),
    revokeAll(root, table),
  ];
}

/** For the table or one of its partitions, since a writer may name any of them. */
export function createTriggers(root: Table, on: Table, { log }: CopiedTable): string[] {
  const writes = 'INSERT OR UPDATE OR DELETE';
  // The condition is always true. It keeps anyone from dropping the log from under the trigger.
  const logs = `WHEN (${literal(log)}::regclass IS NOT NULL) EXECUTE FUNCTION ${logFunction(root)}`;
  const triggers = new Map([
    [helperName('truncate', 'log'), `TRUNCATE ON ${on.ref} ${logs}`],
    [helperName('writes', 'sync'), `${writes} ON ${on.ref} EXECUTE FUNCTION ${syncFunction(root)}`],
  ]);
  if (on.attrs.partitionKey === undefined)
    triggers.set(helperName('writes', 'log'), `${writes} ON ${on.ref} FOR EACH ROW ${logs}`);
  const enable = [...triggers.keys()].map((name) => `ENABLE ALWAYS TRIGGER ${ident(name)}`);
  return [
    ...[...triggers].map(([name, rest]) => `CREATE TRIGGER ${ident(name)} AFTER ${rest}`),
    `ALTER TABLE ONLY ${on.ref} ${enable.join(',\n    ')}`,
  ];
}

/**
 * From here until the swap, each writer replays its own entries, so its write reaches the table and
 * the copy in one commit. Only so can a snapshot that is taken before the swap, and used after it,
 * find in the copy what it would have found in the table. A writer that fails to do so goes on, and
 * its entries stay in the log.
 */
export function startSyncing(root: Table, table: CopiedTable, deferrable: string[]): string {
  const statements = [
    // A check at the commit could not be caught.
    ...(deferrable.length > 0 ? [`SET CONSTRAINTS ${deferrable.join(', ')} IMMEDIATE`] : []),
    ...replayOwnSql(table),
  ];
  const body = `
    #variable_conflict use_column
    BEGIN
${statements.map((sql) => `        ${sql};`).join('\n')}
        RETURN NULL;
    EXCEPTION WHEN OTHERS OR assert_failure THEN
        RETURN NULL;
    END
    `;
  return triggerFunction(syncFunction(root), body, [
    ...CONVERSION_SETTINGS.map((name) => `${name} FROM CURRENT`),
    ...BY_INDEX,
    `lock_timeout = ${WRITER_WAIT_MS}`,
  ]);
}

/** Unlike dropping the triggers, this needs no lock on the table. */
export function stopLogging(root: Table): string[] {
  return [syncFunction(root), logFunction(root)].map(
    (signature) => `CREATE OR REPLACE FUNCTION ${signature} RETURNS trigger
    LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'`,
  );
}

/** The triggers go with their functions. */
export function dropLog(root: Table, { log, rows }: CopiedTable): string[] {
  return [
    `DROP FUNCTION IF EXISTS ${logFunction(root)}, ${syncFunction(root)} CASCADE`,
    `DROP VIEW IF EXISTS ${rows}`,
    `DROP TABLE IF EXISTS ${log}`,
  ];
}
