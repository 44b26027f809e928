// What `renamed-from` needs to know of schemas: that the old one is managed, and that the plan
// database has every schema in scope from the start, whether the file or the target has it or not.
import { PgSchemaError } from '../../common/errors.js';
import type { Desired } from '../../model/desired.js';
import type { Directive } from '../../model/directive.js';
import { isIgnored, type IgnoreRules } from '../../model/ignore.js';
import type { Model } from '../../model/model.js';
import type { Id } from '../../model/object.js';
import { homeSchema } from '../../model/scope.js';
import { isSchema } from '../../objects/questions/moving.js';
import { schemaId } from '../../objects/schema-name.js';
import { ident } from '../../sql/quote.js';
import type { Located } from '../directives/locate.js';
import type { Rename } from './renamed.js';

interface Target {
  readonly current: Model;
  readonly ignore: IgnoreRules;
  readonly targetSchemas?: readonly string[];
}

const renamesSchema = ({ type, target }: Directive): boolean =>
  type === 'renamed-from' && target.kind === 'schema';

function unmanaged(schema: string, { location }: Directive): PgSchemaError {
  const message = `renamed-from names the schema ${ident(schema)}, which is not managed`;
  const hint =
    'Add it to --schema, or take it out of the ignore file, until the change is applied.';
  return new PgSchemaError('refused', message, { location, hint });
}

/** Leaves out the directives that name an unmanaged schema and are done, and refuses the others. */
export function withinScope(
  located: readonly Located[],
  directives: readonly Directive[],
  { current, ignore, targetSchemas }: Target,
): Located[] {
  const { scope } = current.data;
  const isManaged = (name: string): boolean =>
    scope.schemas === 'all' ? !isIgnored(ignore, 'schemas', name) : scope.schemas.includes(name);
  const mayExist = (name: string): boolean => targetSchemas?.includes(name) !== false;
  for (const directive of directives.filter(renamesSchema)) {
    const { target, value } = directive;
    if (!isManaged(target.name) || isManaged(value) || !mayExist(value)) continue;
    const isDone =
      targetSchemas?.includes(target.name) ??
      current.objects.some(({ schema }) => schema === target.name || homeSchema(scope));
    if (!isDone) throw unmanaged(value, directive);
  }
  return located.filter(({ directive, object }) => {
    const { fromSchema, value } = directive;
    if (fromSchema === undefined || isManaged(fromSchema)) return true;
    // The schema may be misspelt, and then an object with the old name would be dropped.
    const mayBeThere = mayExist(fromSchema) || current.objects.some(({ name }) => name === value);
    if (current.has(object.id) || !mayBeThere) return false;
    throw unmanaged(fromSchema, directive);
  });
}

/**
 * The file without the old names of its renamed schemas, unless it creates or uses them. Those that
 * `remaining` has are kept.
 */
export function withoutOldSchemas(desired: Desired, remaining?: Model): Desired {
  const { model, stated, directives } = desired;
  const unused = directives
    .filter(renamesSchema)
    .filter(({ value }) => stated?.schemas?.includes(value) === false)
    .map(({ value }): Id => schemaId(value))
    .filter((id) => model.dependents(id).length === 0 && !remaining?.has(id));
  if (unused.length === 0) return desired;
  const objects = model.objects.filter((object) => !unused.includes(model.rootOf(object).id));
  return { ...desired, model: model.withObjects(objects) };
}

/** Frees, in the plan database, the names that these renames give to schemas of `model`. */
export function freeingSchemaNames(renames: readonly Rename[], model: Model): string[] {
  const taken = renames.filter(({ object, creates }) => isSchema(object) && !creates);
  return taken
    .filter(({ name }) => !model.has(schemaId(name)))
    .map(({ name }) => `DROP SCHEMA IF EXISTS ${ident(name)}`);
}
