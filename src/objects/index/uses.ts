import type { Model } from '../../model/model.js';
import { idAs, type DbObject } from '../../model/object.js';
import { ident } from '../../sql/quote.js';
import type { Context } from '../context.js';
import type { Kind } from '../kind.js';
import { dependentsDropped, oldDropped, ready } from '../milestones.js';
import { placeAs, type Collector, type Draft } from '../reading/collector.js';
import type { Step } from '../step.js';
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
export const INDEX_COLUMNS = `indexrelid::int8 AS index, (SELECT reloptions FROM pg_class WHERE oid = indexrelid) AS options, indisclustered AS clustered,
  (SELECT inhparent::int8 FROM pg_inherits WHERE inhrelid = indexrelid) AS parent_index,
  CASE WHEN indisreplident THEN (indkey::int2[])[0:indnkeyatts - 1] END AS identity_columns`;

/** What is the same for an index and for a key that has one. */
export function readIndexFacts(
  into: Collector,
  index: Draft,
  table: DbObject,
  row: IndexRow & { relation: number },
): void {
  into.alias(index, ['pg_class', row.index as number]);
  if (row.parent_index)
    into.later(() => (index.source = into.relation(row.parent_index as number)?.id));
  if (row.clustered)
    into.add<Clustering>({
      ...placeAs('clustering', table),
      dependsOn: [index.id],
      attrs: { index: index.name },
      facts: null,
    });
  if (!row.identity_columns) return;
  const notNulls = row.identity_columns.map((number) =>
    idAs('not_null', into.relation(row.relation, number)?.id as string),
  );
  const attrs = { setting: `USING INDEX ${ident(index.name)}` };
  into.add<ReplicaIdentity>({
    ...placeAs('replica_identity', table),
    dependsOn: [index.id],
    attrs,
    facts: { notNulls },
  });
}

const primaryKeys = (table: string | undefined, model: Model): string[] =>
  model
    .childrenOfKind(table, 'constraint')
    .flatMap(({ id, attrs }) => (attrs.type === 'primary key' ? id : []));

/** A published table cannot be updated without an identity, so the new one comes before the old one goes. */
function setIdentity(to: ReplicaIdentity, context: Context): Step[] {
  const makes = context.current
    .get(to.id)
    ?.facts.notNulls.filter((id) => !to.facts.notNulls.includes(id) && !context.isNew(to.id))
    .map(dependentsDropped);
  const more = {
    needs: to.facts.notNulls.map(ready),
    makes,
    precedes: primaryKeys(to.parent, context.current).map(dependentsDropped),
  };
  return [
    alterTable(
      context.desired.rootOf(to),
      `REPLICA IDENTITY ${to.attrs.setting}`,
      'ACCESS EXCLUSIVE',
      context,
      more,
    ),
  ];
}

export const replicaIdentity: Kind<ReplicaIdentity> = {
  kind: 'replica_identity',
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

const clusterOn = (to: Clustering, context: Context): Step[] => [
  alterTable(
    context.desired.rootOf(to),
    `CLUSTER ON ${ident(to.attrs.index)}`,
    'SHARE UPDATE EXCLUSIVE',
    context,
    {
      mayLag: true,
    },
  ),
];

export const clustering: Kind<Clustering> = {
  kind: 'clustering',
  create: clusterOn,
  alter: (_from, to, context) => clusterOn(to, context),
  drop: ({ ref, parent, dependsOn }, context) =>
    dependsOn.some((id) => context.dropsOld(id))
      ? [{ sql: '' }]
      : [
          {
            sql: `ALTER TABLE ${ref} SET WITHOUT CLUSTER`,
            lock: 'SHARE UPDATE EXCLUSIVE',
            foldsInto: oldDropped(parent),
          },
        ],
  rebuild: { restates: true },
};
