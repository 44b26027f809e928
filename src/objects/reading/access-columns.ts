// Where each catalog keeps the owner and the grants of its objects.
import type { CatalogName } from './queries.js';

export type AccessColumns = readonly [catalog: CatalogName, owner: string, acl?: string];

/** A type comes before the functions that construct its values, which may have another owner. */
export const IN_SCHEMAS: readonly AccessColumns[] = [
  ['pg_class', 'relowner', 'relacl'],
  ['pg_type', 'typowner', 'typacl'],
  ['pg_proc', 'proowner', 'proacl'],
  ['pg_operator', 'oprowner'],
  ['pg_collation', 'collowner'],
  ['pg_ts_dict', 'dictowner'],
  ['pg_ts_config', 'cfgowner'],
  ['pg_statistic_ext', 'stxowner'],
  ['pg_opclass', 'opcowner'],
  ['pg_opfamily', 'opfowner'],
];

/** Those outside schemas that have an `OWNER TO`, apart from the schemas themselves. */
export const IN_DATABASE: readonly AccessColumns[] = [
  ['pg_foreign_data_wrapper', 'fdwowner', 'fdwacl'],
  ['pg_foreign_server', 'srvowner', 'srvacl'],
  ['pg_publication', 'pubowner'],
  ['pg_event_trigger', 'evtowner'],
];

export const ACCESS_COLUMNS: readonly AccessColumns[] = [
  ...IN_SCHEMAS,
  ...IN_DATABASE,
  ['pg_namespace', 'nspowner', 'nspacl'],
  ['pg_extension', 'extowner'],
];
