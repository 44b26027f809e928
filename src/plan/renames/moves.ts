// `renamed-from other.old`: the statements that move an object to another schema.
import { PgSchemaError } from '../../common/errors.js';
import { renameStatements } from '../../diff/teardown.js';
import type { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';
import { carriedAlong, moveStatements, placed } from '../../objects/questions/moving.js';
import { describeObject, namesHeldBy } from '../../objects/registry.js';
import { schemaId } from '../../objects/schema-name.js';
import { helperName } from '../../sql/names.js';
import { ident } from '../../sql/quote.js';
import type { Located } from '../directives/locate.js';
import { renameOf, type Rename } from './renamed.js';

function holderIn(model: Model, object: DbObject): DbObject | undefined {
  const names = namesHeldBy(object);
  const holdsOne = (other: DbObject): boolean =>
    other.schema === object.schema &&
    other.name === object.name &&
    (other.ref === object.ref || namesHeldBy(other).some((name) => names.includes(name)));
  return model.objects.find(holdsOne);
}

/** An index or sequence whose name is taken in the new schema gets its new name beforehand. */
function renamesOfParts(old: DbObject, one: Located, current: Model, desired: Model): Rename[] {
  const { object, directive } = one;
  const { schema } = object;
  // What has the new name now makes way first, and takes its own parts along.
  const leaving = holderIn(current, object);
  const gone = leaving ? carriedAlong(leaving, current) : [];
  return carriedAlong(old, current).flatMap((part) => {
    const holder = holderIn(current, { ...part, schema });
    if (!holder || gone.includes(holder)) return [];
    const name = object.name + part.name.slice(old.name.length);
    const successor = { ...part, schema, name };
    if (part.name.startsWith(old.name) && holderIn(desired, successor))
      if (!holderIn(current, successor)) return [renameOf(part, name)];
    throw new PgSchemaError(
      'refused',
      `cannot move the ${describeObject(old)} to ${ident(schema)}: ` +
        `the ${describeObject(holder)} has the name of its ${describeObject(part)}`,
      { location: directive.location, hint: 'Rename one of the two first, in a plan of its own.' },
    );
  });
}

/** One statement cannot both move and rename, so the name in between has to be free. */
function statementsFor(old: DbObject, { schema, name }: DbObject, models: Model[]): string[] {
  if (old.name === name) return moveStatements(old, schema);
  const isFree = (object: DbObject): boolean => !models.some((model) => holderIn(model, object));
  const passing = isFree(placed(old, schema, old.name)) ? old.name : helperName(name, 'new');
  return [
    ...(passing === old.name ? [] : renameStatements(old, passing)),
    ...moveStatements(placed(old, old.schema, passing), schema),
    ...renameStatements(placed(old, schema, passing), name),
  ];
}

/** The renames that make `old` the object that the directive stands on. */
export function moveOf(old: DbObject, one: Located, current: Model, desired: Model): Rename[] {
  const { object } = one;
  return [
    ...renamesOfParts(old, one, current, desired),
    {
      statements: statementsFor(old, object, [current, desired]),
      object: old,
      name: object.name,
      movesTo: object,
      notice: `The ${describeObject(old)} is moved to ${object.ref}`,
    },
  ];
}

/** The renames, after the creation of the schemas that they are the first to move something to. */
export function withNewSchemasFirst(
  renames: readonly Rename[],
  earlier: readonly Rename[],
  current: Model,
  desired: Model,
): Rename[] {
  const schemasOf = (all: readonly Rename[]): DbObject[] =>
    desired.getAll(
      new Set(all.flatMap(({ movesTo }) => movesTo ?? []).map(({ schema }) => schemaId(schema))),
    );
  const made = schemasOf(earlier);
  const creations = schemasOf(renames)
    .filter((schema) => !current.has(schema.id) && !made.includes(schema))
    .map((object) => ({
      statements: [`CREATE SCHEMA IF NOT EXISTS ${object.ref}`],
      object,
      name: object.name,
      creates: true,
    }));
  return [...creations, ...renames];
}
