// Finds the objects of the desired schema that directives stand on.
import { append } from '../../common/collections.js';
import { PgSchemaError } from '../../common/errors.js';
import type { DiffRequest } from '../../diff/context.js';
import type { Directive } from '../../model/directive.js';
import type { Model } from '../../model/model.js';
import type { DbObject, Id } from '../../model/object.js';
import { defaultSchema } from '../../model/scope.js';
import { fieldsOf, targetKindOf } from '../../objects/questions/renaming.js';

/** A directive and what it stands on. `field` is a label, an attribute or a view's column. */
export interface Located {
  readonly directive: Directive;
  readonly object: DbObject;
  readonly field?: string;
}

function refuseMoveOfPart({ fromSchema, location, target }: Directive, schema: string): void {
  if (fromSchema === undefined || fromSchema === schema || target.parent === undefined) return;
  throw new PgSchemaError('refused', `renamed-from cannot take a ${target.kind} from elsewhere`, {
    location,
    hint: `Write the old name alone. To move ${target.parent}, put a directive on its own line.`,
  });
}

/** There can be several, such as the overloads of a routine. */
function targetsOf(
  directive: Directive,
  named: (name: string) => DbObject[],
  model: Model,
): Located[] {
  const { kind, parent, name } = directive.target;
  const found: Located[] = [];
  for (const object of named(name)) {
    const hasThatParent = parent === undefined || model.get(object.parent)?.name === parent;
    if (targetKindOf(object) === kind && hasThatParent) found.push({ directive, object });
  }
  if (kind !== 'label' && kind !== 'column') return found;
  for (const object of named(parent ?? '')) {
    if (!fieldsOf(object).includes(name)) continue;
    if (directive.type !== 'renamed-from') {
      const message = `the ${directive.type} directive works only on a column of a table`;
      throw new PgSchemaError('source', message, { location: directive.location });
    }
    found.push({ directive, object, field: name });
  }
  return found;
}

/** The `stray` directives stand on nothing. Those on ignored or outside objects are left out. */
export function locate(
  directives: readonly Directive[],
  model: Model,
): { located: Located[]; stray: Directive[] } {
  const located: Located[] = [];
  const stray: Directive[] = [];
  if (directives.length === 0) return { located, stray };
  const { scope } = model.data;
  const byName = new Map<string, DbObject[]>();
  for (const object of model.objects) append(byName, object.name, object);
  for (const directive of directives) {
    const schema = directive.target.schema ?? defaultSchema(scope);
    refuseMoveOfPart(directive, schema);
    const named = (name: string): DbObject[] =>
      (byName.get(name) ?? []).filter((object) => !object.schema || object.schema === schema);
    const found = targetsOf(directive, named, model);
    const isInScope = scope.schemas === 'all' || scope.schemas.includes(schema);
    // The one schema in scope has no name to be found by.
    if (found.length === 0 && isInScope && directive.target.kind !== 'schema')
      stray.push(directive);
    located.push(...found.filter(({ object }) => !object.ignored));
  }
  return { located, stray };
}

/** `conversions` are the directives that convert columns, by column id. */
export function expressionsOf(
  located: readonly Located[],
  conversions: ReadonlyMap<Id, Directive>,
): NonNullable<DiffRequest['expressions']> {
  const from: Record<string, string> = {};
  const using: Record<string, string> = {};
  const backfill: Record<string, string> = {};
  for (const [id, { type, value }] of conversions) {
    if (type === 'from') from[id] = value;
    if (type === 'using') using[id] = value;
  }
  for (const { directive, object } of located)
    if (directive.type === 'backfill') backfill[object.id] = directive.value;
  return { from, using, backfill };
}
