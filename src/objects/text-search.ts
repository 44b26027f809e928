// Text search dictionaries and configurations.
import { append } from '../common/collections.js';
import type { Root } from '../model/object.js';
import { block, listItems, textOf } from '../sql/clauses.js';
import { tokenize } from '../sql/lexer.js';
import { ident } from '../sql/quote.js';
import { removal } from './hazards.js';
import type { Kind } from './kind.js';
import type { NamedRow } from './reading/queries.js';
import { reading } from './reading/reading.js';
import type { Step } from './step.js';

/** Each option is `name = value`. */
export type Dictionary = Root<
  'text_search_dictionary',
  { template: string; options: readonly string[] }
>;
/** The dictionaries that are asked for each type of token. */
export type Configuration = Root<
  'text_search_configuration',
  { parser: string; mappings: Readonly<Record<string, string>> }
>;

declare module '../model/object.js' {
  interface Shapes {
    text_search_dictionary: Dictionary;
    text_search_configuration: Configuration;
  }
}

/** An expression for the name of a template or parser, with its schema only where needed. */
const visibleName = (catalog: string, prefix: string, oid: string): string =>
  `(SELECT CASE WHEN NOT ${catalog}_is_visible(oid)
      THEN ${prefix}namespace::regnamespace || '.' ELSE '' END || quote_ident(${prefix}name)
    FROM ${catalog} WHERE oid = ${oid})`;

function splitOptions(options: string | null): string[] {
  const text = `(${options ?? ''})`;
  const tokens = tokenize(text);
  return listItems(tokens, 0)
    .map(([first, last]) => textOf(text, tokens, first, last))
    .sort();
}

const optionName = (option: string): string => option.slice(0, option.indexOf(' = '));

export const dictionary: Kind<Dictionary> = {
  kind: 'text_search_dictionary',
  keyword: () => 'TEXT SEARCH DICTIONARY',
  reading: reading<NamedRow & { template: string; options: string | null }>(
    ({ of }) =>
      of('pg_ts_dict') &&
      `SELECT oid, dictnamespace AS namespace, dictname AS name,
        pg_get_userbyid(dictowner) AS owner, dictinitoption AS options,
        ${visibleName('pg_ts_template', 'tmpl', 'dicttemplate')} AS template
      FROM pg_ts_dict WHERE oid = ${of('pg_ts_dict')}`,
    (row, into) => {
      const attrs = { template: row.template, options: splitOptions(row.options) };
      into.add<Dictionary>({ ...into.place('text_search_dictionary', row), attrs, facts: null }, [
        'pg_ts_dict',
        row.oid,
      ]);
    },
  ),
  create({ ref, attrs }) {
    const settings = block([`TEMPLATE = ${attrs.template}`, ...attrs.options]);
    return [{ sql: `CREATE TEXT SEARCH DICTIONARY ${ref} ${settings}` }];
  },
  alter(from, { ref, attrs }) {
    // An option that is named without a value is removed.
    const kept = attrs.options.map(optionName);
    const removed = from.attrs.options.map(optionName).filter((name) => !kept.includes(name));
    const options = [...removed, ...attrs.options].join(', ');
    return [{ sql: `ALTER TEXT SEARCH DICTIONARY ${ref} (${options})` }];
  },
  drop: (from, context) => [
    { sql: `DROP TEXT SEARCH DICTIONARY ${from.ref}`, hazards: removal(from, context) },
  ],
  rebuild: { mustReplace: (from, to) => from.attrs.template !== to.attrs.template },
};

/** Token types that get the same action share a statement. `\0` marks where they go. */
function remap(
  old: Configuration['attrs']['mappings'],
  { ref, attrs: { mappings } }: Configuration,
): Step[] {
  const byAction = new Map<string, string[]>();
  for (const [token, dictionaries] of Object.entries(mappings)) {
    if (old[token] === dictionaries) continue;
    const verb = token in old ? 'ALTER' : 'ADD';
    append(byAction, `${verb} MAPPING FOR \0 WITH ${dictionaries}`, token);
  }
  for (const token of Object.keys(old))
    if (!(token in mappings)) append(byAction, 'DROP MAPPING FOR \0', token);
  return [...byAction].map(([action, tokens]) => {
    const clause = action.replace('\0', tokens.map(ident).join(', '));
    return { sql: `ALTER TEXT SEARCH CONFIGURATION ${ref}\n    ${clause}` };
  });
}

export const configuration: Kind<Configuration> = {
  kind: 'text_search_configuration',
  keyword: () => 'TEXT SEARCH CONFIGURATION',
  reading: reading<NamedRow & { parser: string; mappings: Record<string, string> | null }>(
    ({ of }) =>
      of('pg_ts_config') &&
      `SELECT oid, cfgnamespace AS namespace, cfgname AS name,
        pg_get_userbyid(cfgowner) AS owner,
        ${visibleName('pg_ts_parser', 'prs', 'cfgparser')} AS parser,
        (SELECT json_object_agg(alias, dictionaries ORDER BY tokid) FROM ts_token_type(cfgparser),
          LATERAL (
            SELECT string_agg(mapdict::regdictionary::text, ', ' ORDER BY mapseqno) AS dictionaries
            FROM pg_ts_config_map WHERE mapcfg = c.oid AND maptokentype = tokid) mapped
          WHERE dictionaries IS NOT NULL) AS mappings
      FROM pg_ts_config c WHERE oid = ${of('pg_ts_config')}`,
    (row, into) => {
      const attrs = { parser: row.parser, mappings: row.mappings ?? {} };
      into.add<Configuration>(
        { ...into.place('text_search_configuration', row), attrs, facts: null },
        ['pg_ts_config', row.oid],
      );
    },
  ),
  create: (to) => [
    { sql: `CREATE TEXT SEARCH CONFIGURATION ${to.ref} (PARSER = ${to.attrs.parser})` },
    ...remap({}, to),
  ],
  alter: (from, to) => remap(from.attrs.mappings, to),
  drop: (from, context) => [
    { sql: `DROP TEXT SEARCH CONFIGURATION ${from.ref}`, hazards: removal(from, context) },
  ],
  rebuild: {
    restates: true,
    mustReplace: (from, to) => from.attrs.parser !== to.attrs.parser,
  },
};
