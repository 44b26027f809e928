// Lets a probe use the functions and types that the plan creates or changes. They are made in the
// probe's own transaction, which is rolled back. None of these statements locks a table.
import { isKind, type DbObject, type Id } from '../../model/object.js';
import { helperName } from '../../sql/names.js';
import { ident, literal } from '../../sql/quote.js';
import { columnsIn } from '../column/shape.js';
import type { Context } from '../context.js';
import { createRoutine } from '../routine/function.js';
import { futureRows, isTypePending } from './probes.js';

function creationOf(object: DbObject): string | undefined {
  const { ref } = object;
  switch (object.kind) {
    case 'function':
      return createRoutine(object).sql;
    case 'enum':
      return `CREATE TYPE ${ref} AS ENUM (${object.attrs.labels.map(literal).join(', ')})`;
    case 'domain': {
      // Its constraints have probes of their own.
      const { type, collation } = object.attrs;
      return `CREATE DOMAIN ${ref} AS ${type}${collation ? ` COLLATE ${collation}` : ''}`;
    }
    default:
      return undefined;
  }
}

/** The old one gives up its name, so the indexes and columns that use it stay as they are. */
function settingAside({ kind, ref, name }: DbObject): string {
  const keyword = kind === 'function' ? 'FUNCTION' : 'TYPE';
  return `ALTER ${keyword} ${ref} RENAME TO ${ident(helperName(name, 'check'))}`;
}

function labelRenames(type: DbObject, context: Context): string[] {
  const old = context.formerly(type);
  if (type.kind !== 'enum' || old.kind !== 'enum') return [];
  const renames = old.attrs.labels.flatMap((label, at) => {
    const now = type.attrs.labels[at] ?? label;
    return now === label ? [] : { label, now, passing: `pgschema ${at}` };
  });
  const rename = (from: string, to: string): string =>
    `ALTER TYPE ${old.ref} RENAME VALUE ${literal(from)} TO ${literal(to)}`;
  // One label may take the name of another.
  return [
    ...renames.map(({ label, passing }) => rename(label, passing)),
    ...renames.map(({ passing, now }) => rename(passing, now)),
  ];
}

/** The roots that these objects use, each after those that it needs. */
function inOrderOfNeed(ids: readonly Id[], { desired }: Context): DbObject[] {
  const seen = new Set<Id>();
  const ordered: DbObject[] = [];
  const visit = (object: DbObject): void => {
    if (seen.has(object.id)) return;
    seen.add(object.id);
    desired.getAll(object.dependsOn).forEach(visit);
    if (!object.parent) ordered.push(object);
  };
  desired.getAll(ids).forEach(visit);
  return ordered;
}

/** What a probe of an expression over some columns of a table starts from. */
export interface ProbeBasis {
  readonly setup: readonly string[];
  /** The table as the plan will leave it, with the types that `setup` makes. */
  readonly rows: string;
}

/**
 * `user` is the constraint whose definition the probe evaluates. Undefined if its answer depends on
 * a change that cannot be tried out, such as one to a table that a function reads.
 */
export function probeBasis(
  user: DbObject,
  table: DbObject,
  names: readonly string[],
  context: Context,
): ProbeBasis | undefined {
  const { current, desired } = context;
  const columns = columnsIn(table.id, desired).filter(({ name }) => names.includes(name));
  const direct = desired.getAll([user, ...columns].flatMap(({ dependsOn }) => dependsOn));
  const roots = direct.filter(({ id, parent }) => !parent && id !== table.id);
  const inBodies = roots.flatMap((root) =>
    root.kind === 'function' ? context.namedIn(root.ref, 'table:') : [],
  );
  const used = inOrderOfNeed([...roots.map(({ id }) => id), ...inBodies], context);

  const made = new Map<Id, { object: DbObject; sql: string }>();
  for (const object of used) {
    const isChanged =
      context.operation(object.id) !== undefined ||
      object.dependsOn.some((id) => made.has(id)) ||
      (isKind(object, 'table') &&
        desired.children(object.id).some(({ id }) => context.operation(id)));
    if (!isChanged) continue;
    const sql = creationOf(object);
    if (!sql) return undefined;
    made.set(object.id, { object, sql });
  }
  const old = current.getAll([...made.keys()]).reverse();
  const setup = [
    ...current.getAll(used.map(({ id }) => id)).flatMap((one) => labelRenames(one, context)),
    ...old.map((object) => settingAside(context.formerly(object))),
    ...[...made.values()].map(({ sql }) => sql),
  ];

  const rows = futureRows(table, names, context);
  const isRemade = (column: (typeof columns)[number]): boolean =>
    isTypePending(column, context) || column.dependsOn.some((id) => made.has(id));
  if (!columns.some(isRemade)) return { setup, rows };
  const values = columns.map((column) => {
    const name = ident(column.name);
    return isRemade(column) ? `${name}::text::${column.attrs.type} AS ${name}` : name;
  });
  return { setup, rows: `(SELECT ${values.join(', ')} FROM ${rows}) ${ident(table.name)}` };
}
