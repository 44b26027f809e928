// What the kinds know about renames: which directive can stand on them, the fields inside them
// that have names of their own, and the names that PostgreSQL makes up for them.
import type { DirectiveTarget } from '../../model/directive.js';
import type { LockLevel } from '../../model/lock.js';
import type { Model } from '../../model/model.js';
import { isKind, type DbObject, type KindName } from '../../model/object.js';
import { defaultName } from '../../sql/names.js';
import { ident, literal } from '../../sql/quote.js';
import { columnsIn } from '../column/shape.js';
import { defaultNameOf } from '../index/default-names.js';
import { kindOf, namesHeldBy } from '../registry.js';

const DIRECTIVE_TARGETS: Partial<Record<KindName, DirectiveTarget['kind']>> = {
  schema: 'schema',
  table: 'table',
  column: 'column',
  view: 'view',
  materialized_view: 'view',
  index: 'index',
  constraint: 'constraint',
  domain_constraint: 'constraint',
  sequence: 'sequence',
  enum: 'type',
  composite: 'type',
  range: 'type',
  domain: 'type',
  function: 'routine',
  procedure: 'routine',
  aggregate: 'routine',
};

/** What a directive that stands on this object calls it. */
export function targetKindOf({ kind }: DbObject): DirectiveTarget['kind'] | undefined {
  return DIRECTIVE_TARGETS[kind];
}

/** What a directive calls one of its fields. */
export function fieldTargetKindOf({ kind }: DbObject): DirectiveTarget['kind'] {
  return kind === 'enum' ? 'label' : 'column';
}

/** An enum's labels, a composite type's attributes or a view's columns. They are no objects. */
export function fieldsOf(object: DbObject | undefined): readonly string[] {
  if (object?.kind === 'enum') return object.attrs.labels;
  if (object?.kind === 'composite') return object.attrs.attributes.map(({ name }) => name);
  if (isKind(object, 'view', 'materialized_view'))
    return object.facts.columns.map(([name]) => name);
  return [];
}

export function renameFieldSql(holder: DbObject, from: string, to: string, model: Model): string {
  if (holder.kind === 'enum')
    return `ALTER TYPE ${holder.ref} RENAME VALUE ${literal(from)} TO ${literal(to)}`;
  const names = `${ident(from)} TO ${ident(to)}`;
  if (holder.kind !== 'composite')
    return `ALTER ${kindOf(holder).keyword?.(holder)} ${holder.ref} RENAME COLUMN ${names}`;
  const hasTypedTables = model.dependents(holder.id).some(({ kind }) => kind === 'typed');
  return `ALTER TYPE ${holder.ref} RENAME ATTRIBUTE ${names}${hasTypedTables ? ' CASCADE' : ''}`;
}

export function lockOfRename(object: DbObject, model: Model): LockLevel {
  if (object.kind === 'index') return 'NONE';
  const isRelation = isKind(model.rootOf(object), 'table', 'view', 'materialized_view');
  return isRelation || object.parent?.startsWith('table:') ? 'ACCESS EXCLUSIVE' : 'NONE';
}

export const isNamedByClients = (object: DbObject): boolean =>
  !isKind(object, 'index', 'constraint', 'domain_constraint');

/** An inherited column or check is renamed with its parent's. A partition's index is not. */
export const isRenamedWithSource = (part: DbObject): boolean =>
  part.source !== undefined && namesHeldBy(part).length === 0;

/** The name that PostgreSQL would give a key, an index or a serial's sequence, if we can tell. */
export function generatedNameOf(object: DbObject, model: Model): string | undefined {
  if (isKind(object, 'index', 'constraint')) return defaultNameOf(object, model.rootOf(object));
  if (object.kind !== 'sequence') return undefined;
  const column = model.get(model.childrenOfKind(object.id, 'ownership')[0]?.dependsOn[0]);
  return column && defaultName(model.rootOf(column).name, [column.name], 'seq');
}

/** Equal for two objects that hold the same sort of data, if they hold any, in whatever schema. */
export function likenessOf(object: DbObject, model: Model): string | undefined {
  if (object.kind === 'table') {
    const columns = columnsIn(object.id, model).map(({ name, attrs }) => [name, attrs.type]);
    return `table ${JSON.stringify(columns.sort())}`;
  }
  if (object.kind === 'column')
    return object.source ? undefined : `column ${object.parent} ${object.attrs.type}`;
  const isFreeSequence =
    object.kind === 'sequence' && model.childrenOfKind(object.id, 'ownership').length === 0;
  if (object.kind !== 'enum' && !isFreeSequence) return undefined;
  return `${object.kind} ${JSON.stringify(object.attrs)}`;
}
