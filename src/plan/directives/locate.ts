// Finds the objects of the desired schema that directives stand on.
import { append } from '../../common/collections.js';
import { PgSchemaError } from '../../common/errors.js';
import type { DiffRequest } from '../../diff/context.js';
import type { Directive, DirectiveTarget } from '../../model/directive.js';
import type { Model } from '../../model/model.js';
import type { DbObject } from '../../model/object.js';
import { defaultSchema } from '../../model/scope.js';
import type { Composite, Enum } from '../../objects/type/shape.js';
import type { View } from '../../objects/view/shape.js';

/** A directive with the object that it stands on. `field` is a label, an attribute or a view's column. */
export interface Located {
  readonly directive: Directive;
  readonly object: DbObject;
  readonly field?: string;
}

const KINDS_OF: Readonly<Record<DirectiveTarget['kind'], readonly string[]>> = {
  table: ['table'],
  column: ['column'],
  view: ['view', 'materialized_view'],
  index: ['index'],
  constraint: ['constraint', 'domain_constraint'],
  sequence: ['sequence'],
  type: ['enum', 'composite', 'range', 'domain'],
  routine: ['function', 'procedure', 'aggregate'],
  label: [],
};

export function targetKindOf({ kind }: DbObject): DirectiveTarget['kind'] | undefined {
  return (Object.keys(KINDS_OF) as DirectiveTarget['kind'][]).find((target) =>
    KINDS_OF[target].includes(kind),
  );
}

export function fieldsOf(object: DbObject | undefined): readonly string[] {
  if (object?.kind === 'enum') return (object as Enum).attrs.labels;
  if (object?.kind === 'composite')
    return (object as Composite).attrs.attributes.map(({ name }) => name);
  return object?.kind.endsWith('view') ? (object as View).facts.columns.map(([name]) => name) : [];
}

/** Finds what each directive stands on; the `stray` stand on nothing. Those on ignored or outside objects are left out. */
export function locate(
  directives: readonly Directive[],
  model: Model,
): { located: Located[]; stray: Directive[] } {
  const stray: Directive[] = [];
  if (directives.length === 0) return { located: [], stray };
  const { schemas } = model.data.scope;
  const byName = new Map<string, DbObject[]>();
  for (const object of model.objects) append(byName, object.name, object);
  const located = directives.flatMap((directive) => {
    const { kind, schema = defaultSchema(model.data.scope), parent, name } = directive.target;
    if ((directive.fromSchema ?? schema) !== schema) {
      throw new PgSchemaError('refused', 'renamed-from cannot move an object to another schema', {
        location: directive.location,
        hint: 'Move it with ALTER … SET SCHEMA first, and take the schema out of the directive.',
      });
    }
    const named = (wanted: string | undefined): DbObject[] =>
      (byName.get(wanted ?? '') ?? []).filter(
        (object) => !object.schema || object.schema === schema,
      );
    const whole = named(name).filter(
      (object) =>
        KINDS_OF[kind].includes(object.kind) &&
        (parent === undefined || model.get(object.parent)?.name === parent),
    );
    const holders =
      kind === 'label' || kind === 'column'
        ? named(parent).filter((object) => fieldsOf(object).includes(name))
        : [];
    const found: Located[] = [
      ...whole.map((object) => ({ directive, object })),
      ...holders.map((object) => ({ directive, object, field: name })),
    ];
    if (directive.type !== 'renamed-from' && found.some(({ field }) => field !== undefined)) {
      throw new PgSchemaError(
        'source',
        `the ${directive.type} directive works only on a column of a table`,
        {
          location: directive.location,
        },
      );
    }
    if (found.length === 0 && (schemas === 'all' || schemas.includes(schema)))
      stray.push(directive);
    return found.filter(({ object }) => !object.ignored);
  });
  return { located, stray };
}

/** `conversions` are the directives that convert columns, by column id. */
export function expressionsOf(
  located: readonly Located[],
  conversions: ReadonlyMap<string, Directive>,
): NonNullable<DiffRequest['expressions']> {
  const all = [
    ...located.flatMap(({ directive, object }) =>
      directive.type === 'backfill' ? [[object.id, directive] as const] : [],
    ),
    ...conversions,
  ];
  const ofType = (wanted: Directive['type']): Record<string, string> =>
    Object.fromEntries(
      all.flatMap(([id, { type, value }]) => (type === wanted ? [[id, value]] : [])),
    );
  return { from: ofType('from'), using: ofType('using'), backfill: ofType('backfill') };
}
