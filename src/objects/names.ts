// The name spaces that several kinds share, in which two objects cannot have one name.
import type { DbObject } from '../model/object.js';

export const relationName = ({ schema }: DbObject, name: string): string =>
  `relation ${schema}.${name}`;

export const typeName = ({ schema }: DbObject, name: string): string => `type ${schema}.${name}`;

/** A table or view is also a type. */
export const relationAndTypeNames = (object: DbObject): string[] => [
  relationName(object, object.name),
  typeName(object, object.name),
];
