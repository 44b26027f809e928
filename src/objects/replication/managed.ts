// With `--manage publications`, what is published follows from a model's own objects, and so can
// differ before and after a plan.
import type { Model } from '../../model/model.js';
import { idAs, type DbObject } from '../../model/object.js';
import { manages } from '../../model/opt-ins.js';
import type { Publication, PublishedTable, Replication } from '../../model/replication.js';
import { ident } from '../../sql/quote.js';

/** The partitions that the target publishes through a parent outside the scope. */
function belowOutsideParents(name: string, target: Model): [string, PublishedTable][] {
  const read = target.data.replication?.publications.find((one) => one.name === name);
  const listed = new Set<string>(
    target
      .childrenOfKind(`publication:${ident(name)}`, 'publication_table')
      .map(({ facts }) => facts.table),
  );
  const isPartition = (id: string): boolean =>
    target.has(idAs('partition', `table:${id.slice('table:'.length)}`));
  return Object.entries(read?.tables ?? {}).filter(([id]) => !listed.has(id) && isPartition(id));
}

function publicationOf(
  { id, name, attrs }: DbObject<'publication'>,
  model: Model,
  target: Model,
): Publication {
  const entries = model
    .childrenOfKind(id, 'publication_table')
    .map(({ attrs: { columns }, facts }) => [facts.table, { columns, filtered: facts.filtered }]);
  return {
    id,
    name,
    allTables: attrs.allTables,
    schemas: model.childrenOfKind(id, 'publication_schema').map(({ schema }) => schema),
    tables: Object.fromEntries([...belowOutsideParents(name, target), ...entries]),
    viaRoot: attrs.viaRoot,
    needsIdentity: attrs.publish.includes('update') || attrs.publish.includes('delete'),
    generated: attrs.generated === true,
  };
}

function workedOut(model: Model, target: Model): Replication | undefined {
  const { publications: read = [], subscriptions = [] } = target.data.replication ?? {};
  const publications = [
    ...read.filter(({ name }) => target.get(`publication:${ident(name)}`)?.ignored),
    ...model
      .ofKind('publication')
      .filter(({ ignored }) => !ignored)
      .map((publication) => publicationOf(publication, model, target)),
  ];
  return publications.length + subscriptions.length > 0
    ? { publications, subscriptions }
    : undefined;
}

const known = new WeakMap<Model, { target: Model; replication?: Replication }>();

/** What is published and subscribed once the schema of `target` is that of `model`. */
export function replicationIn(model: Model, target = model): Replication | undefined {
  if (!manages(target.data.scope, 'publications')) return target.data.replication;
  if (known.get(model)?.target !== target)
    known.set(model, { target, replication: workedOut(model, target) });
  return known.get(model)?.replication;
}
