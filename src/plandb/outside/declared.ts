// Finds what a file creates or changes outside the managed schemas, and tells the user.
import { PgSchemaError } from '../../common/errors.js';
import { locationAt } from '../../common/text-file.js';
import { firstFew } from '../../common/words.js';
import { isIgnored } from '../../model/ignore.js';
import type { Model } from '../../model/model.js';
import { defaultSchema } from '../../model/scope.js';
import { policyTablesOf } from '../../objects/privilege/policy-tables.js';
import { isSchemaOrItsPart } from '../../objects/questions/stand-in.js';
import { qualified } from '../../sql/quote.js';
import type { FilesInScope, LoadRequest } from '../load/request.js';
import type { Declared } from '../script/inventory.js';

export function isInScope(
  schema: string | undefined,
  { scope, ignore, fileSchema }: FilesInScope,
): boolean {
  if (schema === undefined || schema === fileSchema) return true;
  return scope.schemas === 'all'
    ? !isIgnored(ignore, 'schemas', schema)
    : scope.schemas.includes(schema);
}

function isManagedPolicy({ schema, policyOn }: Declared, { scope }: FilesInScope): boolean {
  if (policyOn === undefined) return false;
  return policyTablesOf(scope).some((table) => table.schema === schema && table.name === policyOn);
}

/** What the file creates outside the managed schemas, and so only for the plan database. */
export function declaredOutside(request: FilesInScope): Declared[] {
  const declared = request.script.declared.filter((one) => !isManagedPolicy(one, request));
  return declared.filter(
    ({ kind, schema, name }) =>
      !['extension', 'trigger', 'publication', 'event trigger'].includes(kind) &&
      !isInScope(kind === 'schema' ? name : schema, request),
  );
}

/** Warns of what will not be applied, and refuses a file that is all about another schema. */
export function checkOutside(model: Model, request: LoadRequest): void {
  const created = declaredOutside(request);
  // A dump creates the schemas of its extensions, and so does the plan.
  const isThereAnyway = ({ kind, name }: Declared): boolean =>
    kind === 'schema' && model.ofKind('extension').some(({ attrs }) => attrs.schema === name);
  const outside = [
    ...created.filter((one) => !isThereAnyway(one)),
    ...request.script.changed.filter(
      (one) => !isInScope(one.schema, request) && !isManagedPolicy(one, request),
    ),
  ];
  const [first] = outside;
  if (!first) return;
  const location = locationAt(first.origin.file, first.origin.offset);
  const schema = created.find(({ kind }) => kind !== 'schema')?.schema;
  const hasContent = model.objects.some(
    (object) => !object.shared && !isSchemaOrItsPart(object, model),
  );
  if (schema !== undefined && !hasContent) {
    throw new PgSchemaError(
      'source',

      `all that ${request.source.name} creates is outside the schema ` +
        `${defaultSchema(request.scope)}, so a plan would drop everything`,
      {
        location,
        hint:
          `If the file calls that schema ${schema}, add --file-schema ${schema}. ` +
          `To manage ${schema} itself, use --schema ${schema}.`,
      },
    );
  }
  const describe = ({ kind, schema: place = '', name }: Declared): string =>
    `${kind} ${qualified(kind === 'schema' ? '' : place, name)}`;
  const all = [...new Set(outside.map(describe))];
  const advice =
    schema === 'public'
      ? ' If by public the file means the target schema, add --file-schema public.'
      : '';
  const tables = outside.flatMap(({ schema: place = '', policyOn }) =>
    policyOn === undefined ? [] : [qualified(place, policyOn)],
  );
  const flag =
    tables.length > 0
      ? ` To manage policies, add --policies-on ${[...new Set(tables)].join(',')}.`
      : '';
  request.onEvent?.({
    type: 'warning',
    message:
      'Outside the managed schemas, so only a stand-in and not applied: ' +
      `${firstFew(all, 5)}.${advice}${flag}`,
    location,
  });
}
