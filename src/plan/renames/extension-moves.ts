// An extension that moves to another schema takes its types, functions and operators along. That
// changes how everything that uses them is named and printed, so the move is planned as a rename.
import type { Model } from '../../model/model.js';
import type { DbObject, Id } from '../../model/object.js';
import { onSchema, schemaId } from '../../objects/schema-name.js';
import { ident } from '../../sql/quote.js';
import type { Rename } from './renamed.js';

/** The moves that take the extensions of `current` to where `desired` has them. */
export function extensionMoves(current: Model, desired: Model): Rename[] {
  const created = new Set<string>();
  return current.ofKind('extension').flatMap((object): Rename[] => {
    const wanted = desired.get(object.id);
    if (!wanted || wanted.attrs.schema === object.attrs.schema || !object.facts.relocatable)
      return [];
    const { schema } = wanted.attrs;
    const isThere =
      ['', 'pg_catalog'].includes(schema) || current.has(schemaId(schema)) || created.has(schema);
    const mayBeMissing = !isThere && (schema !== 'public' || desired.has(schemaId(schema)));
    created.add(schema);
    const statements = [
      ...(mayBeMissing ? [`CREATE SCHEMA IF NOT EXISTS ${ident(schema)}`] : []),
      onSchema(schema, desired, (name) => `ALTER EXTENSION ${object.ref} SET SCHEMA ${name}`),
    ];
    const notice =
      `What the extension ${object.ref} holds is named ` + 'with another schema from now on';
    return [{ statements, object, name: object.name, notice }];
  });
}

/** The objects with each moved extension needing its new schema, and no longer its old one. */
export function withNewSchemas(
  objects: readonly DbObject[],
  moves: readonly Rename[],
  desired: Model,
): DbObject[] {
  const moved = new Set<Id>(moves.map(({ object }) => object.id));
  return objects.map((object) =>
    moved.has(object.id)
      ? { ...object, dependsOn: desired.get(object.id)?.dependsOn ?? [] }
      : object,
  );
}
