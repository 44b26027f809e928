// Creates the copy of a table under helper names, with its partitions, types and indexes.
import { isKind, idAs, type DbObject } from '../../model/object.js';
import { block, optionChanges, present, withOptions, words } from '../../sql/clauses.js';
import { defaultName, helperName } from '../../sql/names.js';
import { dollarQuote, ident, literal } from '../../sql/quote.js';
import { columnDefinition, isInheritable } from '../column/definition.js';
import type { Column } from '../column/shape.js';
import { constraintClause } from '../constraint/definition.js';
import { hasIndex, isCheck } from '../constraint/shape.js';
import type { Context } from '../context.js';
import { indexBody } from '../index/steps.js';
import { kindOf } from '../registry.js';
import type { Table } from '../table/shape.js';
import { copyRef, helperRef } from './helpers.js';

/** Whether the copy has this part before the swap. The others read no rows, and come with it. */
export function isBuiltOnCopy(part: DbObject): boolean {
  if (part.kind === 'not_null') return part.attrs === null;
  if (part.kind === 'constraint')
    return hasIndex(part) || (isCheck(part) && part.attrs.valid !== false);
  return isKind(part, 'table', 'column', 'index', 'partition');
}

/** A new enum or domain whose name an old one has until the swap. */
export function isBuiltBeside(type: DbObject, context: Context): boolean {
  return isKind(type, 'enum', 'domain') && context.isNew(type.id) && !!holderOf(type, context);
}

function holderOf({ id }: DbObject, { current }: Context): DbObject | undefined {
  return current.get(idAs('enum', id)) ?? current.get(idAs('domain', id));
}

/** The checks and the default of a domain, but not a check that must spare the old values. */
export function isBuiltWithType(part: DbObject): boolean {
  return part.kind === 'domain_default' || (part.kind === 'domain_constraint' && part.attrs.valid);
}

export function createType(type: DbObject, context: Context): string {
  const parts = context.desired.children(type.id).filter(isBuiltWithType);
  const [step] = kindOf(type).create(type, context);
  return step?.withFolded?.(parts) ?? step?.sql ?? '';
}

const renameType = (ref: string, name: string): string =>
  `ALTER TYPE ${ref} RENAME TO ${ident(name)}`;

/**
 * The statements, with the new types under their final names, as the schema's SQL knows them.
 * The names are put back in the same transaction, so no other session sees them change.
 */
export function withFinalTypeNames(
  types: readonly DbObject[],
  statements: readonly string[],
  typesExist: boolean,
): string[] {
  const before = types.flatMap((type) =>
    present(
      renameType(type.ref, helperName(type.name, 'old')),
      typesExist && renameType(copyRef(type), type.name),
    ),
  );
  const after = types.flatMap((type) => [
    renameType(type.ref, helperName(type.name, 'copy')),
    renameType(oldRef(type), type.name),
  ]);
  return [...before, ...statements, ...after];
}

const oldRef = (type: DbObject): string => helperRef(type, 'old');

function columnLine(table: Table, column: Column, context: Context): string {
  const notNull = context.desired.get(idAs('not_null', column.id));
  const definition = columnDefinition(column, () => false, context);
  if (!notNull || !isBuiltOnCopy(notNull)) return definition;
  // From 18 it is a constraint, which would be named after the helper table.
  const name = defaultName(table.name, [column.name], 'not_null');
  return words(
    definition,
    context.major >= 18 && `CONSTRAINT ${ident(name)}`,
    'NOT NULL',
    !isInheritable(notNull) && 'NO INHERIT',
  );
}

/** The names of `NOT NULL` constraints are not managed, so only the target knows them. */
function keepNotNullNames(table: Table): string {
  const body = `
DECLARE
    found record;
BEGIN
    FOR found IN
        SELECT min(conname) FILTER (WHERE conrelid = ${literal(table.ref)}::regclass) AS old,
            min(conname) FILTER (WHERE conrelid <> ${literal(table.ref)}::regclass) AS new
        FROM pg_constraint JOIN pg_attribute ON (attrelid, attnum) = (conrelid, conkey[1])
        WHERE contype = 'n'
            AND conrelid IN (${literal(table.ref)}::regclass, ${literal(copyRef(table))}::regclass)
        GROUP BY attname
    LOOP
        CONTINUE WHEN (found.old <> found.new) IS NOT TRUE;
        EXECUTE format('ALTER TABLE %s RENAME CONSTRAINT %I TO %I',
            ${literal(copyRef(table))}, found.new, found.old);
    END LOOP;
END
`;
  return `DO ${dollarQuote(body)}`;
}

function settingsOf({ name, attrs }: Column): string[] {
  return present(
    attrs.storage && `SET STORAGE ${attrs.storage}`,
    attrs.statistics !== undefined && `SET STATISTICS ${attrs.statistics}`,
    ...optionChanges(undefined, attrs.options),
  ).map((action) => `ALTER COLUMN ${ident(name)} ${action}`);
}

export function createCopy(table: Table, columns: readonly Column[], context: Context): string[] {
  const { attrs } = table;
  const checks = context.desired.childrenOfKind(table.id, 'constraint').filter(isCheck);
  const lines = [
    ...columns.map((column) => columnLine(table, column, context)),
    ...checks.filter(isBuiltOnCopy).map((check) => constraintClause(check, context)),
  ];
  const create = words(
    `CREATE ${attrs.unlogged ? 'UNLOGGED ' : ''}TABLE ${copyRef(table)} ${block(lines)}`,
    attrs.partitionKey && `PARTITION BY ${attrs.partitionKey}`,
    attrs.method && `USING ${attrs.method}`,
    withOptions(attrs.options),
  );
  // Default privileges may give others the copy, which has none of the table's policies yet.
  const actions = [...columns.flatMap(settingsOf), 'ENABLE ROW LEVEL SECURITY'];
  return present(
    create,
    `ALTER TABLE ONLY ${copyRef(table)} ${actions.join(',\n    ')}`,
    context.major >= 18 && context.current.has(table.id) && keepNotNullNames(table),
  );
}

export function attachCopy(table: Table, { desired }: Context): string[] {
  const link = desired.get(idAs('partition', table.id));
  if (!link) return [];
  const parent = copyRef(desired.require(link.dependsOn[0]));
  return [`ALTER TABLE ${parent} ATTACH PARTITION ${copyRef(table)} ${link.attrs.bound}`];
}

/** The keys and indexes of one table. Those of a parent adopt those that its partitions have. */
export function indexCopy(table: Table, context: Context): string[] {
  const keys = context.desired.childrenOfKind(table.id, 'constraint').filter(hasIndex);
  const indexes = context.desired.childrenOfKind(table.id, 'index');
  return [
    ...keys.map((key) => {
      const clause = constraintClause(key, context, helperName(key.name, 'copy'));
      return `ALTER TABLE ${copyRef(table)} ADD ${clause}`;
    }),
    ...indexes.map((index) =>
      words(
        `CREATE ${index.attrs.unique ? 'UNIQUE ' : ''}INDEX`,
        `${ident(helperName(index.name, 'copy'))} ON`,
        index.attrs.valid === false && 'ONLY',
        `${copyRef(table)} ${indexBody(index)}`,
      ),
    ),
  ];
}
