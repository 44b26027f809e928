// What a table can use an index for: as its replica identity, and to be clustered on.
import type { Model } from '../../model/model.js';
import { idAs, isKind, type DbObject, type Id } from '../../model/object.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import type { Kind } from '../kind.js';
import { dependentsDropped, oldDropped, ready } from '../milestones.js';
import { placeAs, type Collector, type Draft } from '../reading/collector.js';
import { NOTHING, type Ordering, type Step } from '../step.js';
import { alterTable } from '../table/alter.js';
import type { Clustering, ReplicaIdentity } from './shape.js';

export interface IndexRow {
  index: number | null;
  options: string[] | null;
  parent_index: number | null;
  clustered: boolean;
  identity_columns: number[] | null;
}

/** For `pg_index i`. */
export const INDEX_COLUMNS = `indexrelid::int8 AS index, indisclustered AS clustered,
  (SELECT reloptions FROM pg_class WHERE oid = indexrelid) AS options,
  (SELECT inhparent::int8 FROM pg_inherits WHERE inhrelid = indexrelid) AS parent_index,
  CASE WHEN indisreplident THEN (indkey::int2[])[0:indnkeyatts - 1] END AS identity_columns`;

/** What is the same for an index and for a key that has one. */
export function readIndexFacts(
  into: Collector,
  index: Draft<DbObject<'index' | 'constraint'>>,
  table: DbObject<'table' | 'materialized_view'>,
  row: IndexRow & { relation: number },
): void {
  const { index: oid, parent_index: parentOid } = row;
  if (oid) into.alias(index, ['pg_class', oid]);
  if (parentOid) {
    into.later(() => {
      const source = into.relation(parentOid);
      if (isKind(source, 'index', 'constraint')) index.source = source.id;
    });
  }
  if (row.clustered)
    into.add<Clustering>({
      ...placeAs('clustering', table),
      dependsOn: [index.id],
      attrs: { index: index.name },
      facts: null,
    });
  if (!row.identity_columns) return;
  // A materialized view's columns are no objects, so there the view itself stands for them.
  const columns = row.identity_columns.map(
    (number) => into.relation(row.relation, number) ?? table,
  );
  const notNulls = columns.map(({ id }) => idAs('not_null', id));
  const attrs = { setting: `USING INDEX ${ident(index.name)}` };
  into.add<ReplicaIdentity>({
    ...placeAs('replica_identity', table),
    dependsOn: [index.id],
    attrs,
    facts: { notNulls },
  });
}

function primaryKeys(table: Id, model: Model): Id[] {
  const constraints = model.childrenOfKind(table, 'constraint');
  return constraints.filter(({ attrs }) => attrs.type === 'primary key').map(({ id }) => id);
}

/** A published table cannot be updated without an identity, so set it before the old one goes. */
function setIdentity(to: ReplicaIdentity, context: Context): Step[] {
  const released = context.current
    .get(to.id)
    ?.facts.notNulls.filter((id) => !to.facts.notNulls.includes(id) && !context.isNew(to.id));
  const order: Ordering = {
    needs: to.facts.notNulls.map(ready),
    makes: released?.map(dependentsDropped),
    precedes: primaryKeys(to.parent, context.current).map(dependentsDropped),
  };
  const action = `REPLICA IDENTITY ${to.attrs.setting}`;
  return [alterTable(context.desired.rootOf(to), action, 'ACCESS EXCLUSIVE', context, order)];
}

export const replicaIdentity: Kind<ReplicaIdentity> = {
  kind: 'replica_identity',
  display: { values: ({ attrs }) => ({ '': attrs.setting }), withoutIt: { '': 'DEFAULT' } },
  create: setIdentity,
  alter: (_from, to, context) => setIdentity(to, context),
  drop: ({ id, ref, parent, facts }, context) => [
    {
      sql: `ALTER TABLE ${ref} REPLICA IDENTITY DEFAULT`,
      lock: 'ACCESS EXCLUSIVE',
      makes: facts.notNulls.map(dependentsDropped),
      prefers:
        context.operation(id) === 'drop' && !context.dropsOld(parent)
          ? primaryKeys(parent, context.desired).map(ready)
          : [],
      foldsInto: oldDropped(parent),
    },
  ],
  rebuild: { restates: true },
};

function clusterOn(to: Clustering, context: Context): Step[] {
  const table = context.desired.rootOf(to);
  const action = `CLUSTER ON ${ident(to.attrs.index)}`;
  return [alterTable(table, action, 'SHARE UPDATE EXCLUSIVE', context, { mayLag: true })];
}

export const clustering: Kind<Clustering> = {
  kind: 'clustering',
  create: clusterOn,
  alter: (_from, to, context) => clusterOn(to, context),
  drop: ({ ref, parent, dependsOn }, context) =>
    dependsOn.some((id) => context.dropsOld(id))
      ? NOTHING
      : [
          {
            sql: `ALTER TABLE ${ref} SET WITHOUT CLUSTER`,
            lock: 'SHARE UPDATE EXCLUSIVE',
            foldsInto: oldDropped(parent),
          },
        ],
  rebuild: { restates: true },
};
