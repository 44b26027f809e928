// The owner of an object, as a part of it. It is managed only where the file sets it.
import type { Model } from '../../model/model.js';
import { idAs, isKind, type DbObject, type Id } from '../../model/object.js';
import { roleName } from '../../sql/quote.js';
import { lockOn, type Context } from '../context.js';
import { privileges } from '../hazards.js';
import type { Kind } from '../kind.js';
import { oldDropped, ready } from '../milestones.js';
import { grantId } from '../privilege/shape.js';
import { IN_DATABASE, IN_SCHEMAS } from '../reading/access-columns.js';
import type { Collector } from '../reading/collector.js';
import { CATALOG, type CatalogName, type Members } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import { onSchema, schemaId } from '../schema-name.js';
import { NOTHING, type Step } from '../step.js';
import { ownerId, type Owner } from './shape.js';

interface OwnerRow {
  catalog: number;
  oid: number;
  role: string;
  usual: boolean;
}

/** initdb makes `public` with the oid 2200, and gives it to one of these two roles. */
const IS_AS_INITDB_LEFT_IT = `oid = 2200 AND nspowner IN (10, 'pg_database_owner'::regrole)`;

function query({ of }: Members): string {
  const select = (catalog: CatalogName, column: string, isUsual = 'false'): string =>
    `SELECT tableoid AS catalog, oid, pg_get_userbyid(${column}) AS role,
      pg_get_userbyid(${column}) = current_user OR ${isUsual} AS usual FROM ${catalog}`;
  return [
    `${select('pg_namespace', 'nspowner', IS_AS_INITDB_LEFT_IT)} WHERE oid = ${of('pg_namespace')}`,
    ...IN_SCHEMAS.filter(([catalog]) => of(catalog)).map(
      ([catalog, column]) => `${select(catalog, column)} WHERE oid = ${of(catalog)}`,
    ),
    ...IN_DATABASE.map(([catalog, column]) => select(catalog, column)),
  ].join(' UNION ALL ');
}

function read({ catalog, oid, role, usual }: OwnerRow, into: Collector): void {
  const parent = into.at(catalog, oid);
  if (!parent || (parent.parent && parent.kind !== 'statistics')) return;
  const followsTable = parent.kind === 'sequence' && into.objects.has(idAs('ownership', parent.id));
  if (followsTable || into.objects.has(ownerId(parent.id))) return;
  into.add<Owner>({
    id: ownerId(parent.id),
    kind: 'owner',
    schema: parent.schema,
    name: parent.name,
    ref: parent.ref,
    parent: parent.id,
    dependsOn: [],
    attrs: { role: into.role(role) },
    facts: { usual, inSchema: IN_SCHEMAS.some(([name]) => CATALOG[name] === catalog) },
  });
}

/** The `OWNED BY` links at either end of which the object stands. */
function sequenceLinks({ id, kind }: DbObject, model: Model): Id[] {
  if (kind === 'sequence') return [idAs('ownership', id)];
  return model
    .childrenOfKind(id, 'column')
    .flatMap((column) => model.dependents(column.id))
    .filter((user) => user.kind === 'ownership')
    .map((link) => link.id);
}

function setOwner({ parent, attrs, facts, schema }: Owner, context: Context): readonly Step[] {
  // In a copy one role owns everything, as it does when a plan begins to create things.
  if (context.isCopy) return NOTHING;
  const { current, desired } = context;
  const subject = desired.require(parent);
  const role = roleName(attrs.role);
  const sql =
    subject.kind === 'schema'
      ? onSchema(subject.name, desired, (name) => `ALTER SCHEMA ${name} OWNER TO ${role}`)
      : `ALTER ${context.keywordOf(subject)} ${subject.ref} OWNER TO ${role}`;
  const old = current.get(ownerId(parent))?.attrs.role ?? current.get(parent)?.owner;
  const changesHands = current.has(parent) && old !== attrs.role;
  const isRelation = isKind(subject, 'table', 'view', 'materialized_view');
  const what = `${role} becomes the owner of ${subject.ref || 'the schema'}`;
  const home = schemaId(schema);
  return [
    {
      sql,
      lock: isRelation ? lockOn(parent, 'ACCESS EXCLUSIVE', context) : 'NONE',
      hazards: changesHands ? [privileges(what)] : [],
      // A sequence can be linked only to a table with the same owner, and then follows that.
      needs: [
        ...sequenceLinks(subject, current).map(oldDropped),
        ...sequenceLinks(subject, desired).map(ready),
      ],
      // The new owner has to be allowed to create it there.
      prefers: facts.inSchema ? [ready(grantId(home, attrs.role)), ready(ownerId(home))] : [],
    },
  ];
}

export const owner: Kind<Owner> = {
  kind: 'owner',
  managedWith: 'owners',
  display: { isDetail: true },
  reading: reading(query, read),
  create: setOwner,
  alter: (_from, to, context) => setOwner(to, context),
  drop: () => NOTHING,
  rebuild: { survivesRetype: () => true },
  onlyIfStated: { isStated: ({ facts }) => !facts.usual },
};
