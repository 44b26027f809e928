// Tells which tenant schemas of one database are alike, by reading many in one snapshot. Most of
// what it costs to read a small schema is planning the catalog queries, which is then done once.
import { createHash, type Hash } from 'node:crypto';
import { readModel } from '../../catalog/read.js';
import { append } from '../../common/collections.js';
import type { Connection, ConnectionConfig } from '../../connection/index.js';
import type { Model } from '../../model/model.js';
import { isManaged } from '../../model/object.js';
import { optInsOf } from '../../model/opt-ins.js';
import { planInputsOf } from '../../objects/questions/plan-likeness.js';
import { ident } from '../../sql/quote.js';
import type { Tenant } from './listing.js';

const BATCH_SIZE = 25;
/** A lock on one tenant's table must not hold up the others, which are then read one by one. */
const LOCK_TIMEOUT_MS = 200;

export interface Batch {
  readonly config: ConnectionConfig;
  readonly tenants: readonly Tenant[];
}

const schemaOf = ({ result }: Tenant): string => result.schema ?? '';

/** The name needs no quotes, so it is printed in one way. No opt-in reaches beyond the schema. */
function fitsInBatch(tenant: Tenant): boolean {
  const schema = schemaOf(tenant);
  const hasOptIns = Object.keys(optInsOf(tenant.scope)).length > 0;
  return ident(schema) === schema && schema !== 'public' && !hasOptIns;
}

export function batchesOf(tenants: readonly Tenant[]): Batch[] {
  const byDatabase = new Map<ConnectionConfig, Tenant[]>();
  for (const tenant of tenants.filter(fitsInBatch)) append(byDatabase, tenant.config, tenant);
  const batches: Batch[] = [];
  for (const [config, all] of byDatabase)
    for (let at = 0; at + 1 < all.length; at += BATCH_SIZE)
      batches.push({ config, tenants: all.slice(at, at + BATCH_SIZE) });
  return batches;
}

const anyNameOf = (tenants: readonly Tenant[]): RegExp =>
  new RegExp(String.raw`\b(?:${tenants.map(schemaOf).join('|')})\b`, 'g');

/**
 * Whether the tenant's name is in its objects other than as their schema, say in a routine's body.
 * A look cannot tell the two apart, so such a tenant cannot vouch for those that look the same.
 */
export function namesItself(tenant: Tenant, { objects }: Model): boolean {
  const texts = objects.filter(isManaged).map(({ id, attrs }) => [id, attrs]);
  return anyNameOf([tenant]).test(JSON.stringify(texts));
}

interface Piece {
  readonly items: unknown[];
  hasManaged: boolean;
}

/** The objects of one schema make one piece, which is much quicker to write out than each alone. */
function piecesOf({ objects, data }: Model): Piece[] {
  const inputs = planInputsOf(objects);
  const pieces = new Map<string | number, Piece>();
  objects.forEach((object, at) => {
    const key = object.schema || at;
    const piece = pieces.get(key) ?? { items: [], hasManaged: false };
    pieces.set(key, piece);
    piece.items.push(inputs[at]);
    piece.hasManaged ||= isManaged(object);
  });
  const findings = (data.findings ?? []).map((one) => ({ items: [one], hasManaged: false }));
  return [...pieces.values(), ...findings];
}

/**
 * For each tenant, a digest of all that has its name in it, with that name taken out. None if
 * something managed belongs to no tenant.
 */
export async function looksOf(
  session: Connection,
  tenants: readonly Tenant[],
): Promise<Map<Tenant, string>> {
  const model = await readModel(
    session,
    { schemas: tenants.map(schemaOf), qualify: true },
    { edges: false, reach: 'details', lockTimeoutMs: LOCK_TIMEOUT_MS },
  );
  const anyName = anyNameOf(tenants);
  const texts = new Map<string, string[]>();
  const common = createHash('sha256');
  for (const { items, hasManaged } of piecesOf(model)) {
    const text = JSON.stringify(items);
    const names = new Set(text.match(anyName));
    if (names.size === 0 && hasManaged) return new Map();
    if (names.size === 0) common.update(text);
    for (const name of names) append(texts, name, text);
  }
  const digestOf = (tenant: Tenant): Hash => {
    const own = texts.get(schemaOf(tenant))?.join('\n') ?? '';
    return common.copy().update(own.replace(anyNameOf([tenant]), '\0'));
  };
  return new Map(tenants.map((tenant) => [tenant, digestOf(tenant).digest('base64')]));
}
