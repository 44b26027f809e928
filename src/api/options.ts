// The options that the library's functions share.
import type { Timeouts } from '../apply/options.js';
import { PgSchemaError } from '../common/errors.js';
import type { ConnectionOptions, Environment } from '../connection/index.js';
import type { Observer } from '../model/events.js';
import type { HazardType } from '../model/hazard.js';
import type { Scope } from '../model/scope.js';
import { optInsFrom, type OptInOptions } from './opt-ins.js';

/** What every function of the library takes. */
export interface CommonOptions extends Observer, OptInOptions {
  /** The schema or schemas to manage; `public` by default. */
  readonly schema?: string | readonly string[];
  /** Manage every schema but the system's. */
  readonly allSchemas?: boolean;
  /** By default `.pgschemaignore` in the current folder, if there is one. */
  readonly ignoreFile?: string;
  /** Where `PGHOST` and the like are looked up; `process.env` by default. */
  readonly env?: Environment;
}

export interface TargetOptions extends CommonOptions {
  /** What is left out comes from `env`. */
  readonly connection?: ConnectionOptions;
}

export interface RoleOptions {
  /** The role to work as, by `SET ROLE`, if not the one that logs in. */
  readonly role?: string;
}

/** How schema files are loaded. */
export interface LoadOptions {
  /** What the files call the target schema. */
  readonly fileSchema?: string;
  /** An external plan database, in place of the embedded one. */
  readonly planConnection?: ConnectionOptions;
  /** The `bin` folder of an installed PostgreSQL to run as the plan database. */
  readonly planBindir?: string;
  /** False to read the files and the target afresh, and leave the cache alone. */
  readonly cache?: boolean;
}

export interface ReviewOptions extends LoadOptions, RoleOptions {
  /** False to leave out the rehearsal. */
  readonly verify?: boolean;
  /** Copy a table that must be rewritten while writers go on, and then swap it in. */
  readonly onlineRewrites?: boolean;
  /** What the file no longer has stays, and is listed in the plan's `skipped_drops`. */
  readonly skipDrops?: boolean;
  /** Plain DDL in one transaction, in place of the online forms. */
  readonly singleTransaction?: boolean;
}

export interface RunOptions extends Timeouts {
  readonly failOn?: readonly HazardType[];
  /** False to skip the probes that check first that the rows fit. */
  readonly preflight?: boolean;
}

/** What the options say is to be managed. Throws if it cannot be. */
export function scopeOf(options: CommonOptions): Scope {
  return { schemas: schemasOf(options), ...optInsFrom(options) };
}

function schemasOf({ schema, allSchemas }: CommonOptions): Scope['schemas'] {
  if (allSchemas && schema !== undefined)
    throw new PgSchemaError('usage', '--schema and --all-schemas cannot be used together');
  if (allSchemas) return 'all';
  const schemas = [...new Set(typeof schema === 'string' ? [schema] : (schema ?? ['public']))];
  if (schemas.length === 0 || schemas.includes(''))
    throw new PgSchemaError('usage', '--schema needs a name');
  for (const name of schemas) {
    if (name.startsWith('pg_') || name === 'information_schema') {
      throw new PgSchemaError('usage', `${name} is a system schema and cannot be managed`);
    }
    if (Buffer.byteLength(name) > 63)
      throw new PgSchemaError('usage', `the schema name ${name} is longer than 63 bytes`);
  }
  return schemas;
}
