// Finds the tenants of a database, and names them.
import { createHash } from 'node:crypto';
import type { Shard, TenantError, TenantResult } from '../../apply/tenant-result.js';
import { messageOf, PgSchemaError } from '../../common/errors.js';
import type { Connection, ConnectionConfig } from '../../connection/index.js';
import { isIgnored } from '../../model/ignore.js';
import type { Scope } from '../../model/scope.js';
import { databaseName } from './databases.js';

/** One schema, or one whole database, and how far it has come. */
export interface Tenant {
  readonly config: ConnectionConfig;
  readonly scope: Scope;
  result: TenantResult;
}

export function tenantAt(
  config: ConnectionConfig,
  scope: Scope,
  schema: string | undefined,
  isOnlyDatabase: boolean,
): Tenant {
  const database = databaseName(config);
  let tenant = database;
  if (schema !== undefined) tenant = isOnlyDatabase ? schema : `${database}/${schema}`;
  return {
    config,
    scope,
    result: { tenant, database, schema, status: 'pending', steps: 0, elapsed_ms: 0 },
  };
}

export function fail(tenant: Tenant, error: unknown): void {
  const known =
    error instanceof PgSchemaError ? error : new PgSchemaError('step', messageOf(error));
  const described: TenantError = {
    code: known.code,
    message: known.message,
    details: known.details,
    hint: known.hint,
  };
  tenant.result = { ...tenant.result, status: 'failed', error: described };
}

/**
 * Patterns are those of the ignore file: `*` for any run of characters, and `!` to take names back.
 */
export async function matchingSchemas(
  session: Connection,
  patterns: readonly string[],
): Promise<string[]> {
  const rows = await session.query<{ name: string }>(
    `SELECT nspname AS name FROM pg_catalog.pg_namespace
    WHERE nspname !~ '^(pg_|pgschema_tmp_)' AND nspname <> 'information_schema'`,
  );
  const inNaturalOrder = new Intl.Collator('en', { numeric: true }).compare;
  return rows
    .map(({ name }) => name)
    .filter((name) => isIgnored({ schemas: patterns }, 'schemas', name))
    .sort(inNaturalOrder);
}

/** By the tenant's name alone, so that it stays in its shard as others come and go. */
export function isInShard({ result }: Tenant, shard: Shard | undefined): boolean {
  if (!shard) return true;
  const hash = createHash('sha256').update(result.tenant).digest().readUInt32BE();
  return hash % shard.count === shard.index - 1;
}
