// How ids and statements name a schema, when the one in scope has no name.
import type { Model } from '../model/model.js';
import type { DbObject, Id } from '../model/object.js';
import { homeSchema } from '../model/scope.js';
import { dollarQuote, ident } from '../sql/quote.js';

export const schemaId = (name: string): Id<'schema'> => `schema:${name && ident(name)}`;

/**
 * A statement that has to name a schema. The one in scope is found at run time, so that the
 * statement fits every tenant.
 */
export function onSchema(
  name: string,
  model: Model,
  statement: (schema: string) => string,
): string {
  if (name) return statement(ident(name));
  if (homeSchema(model.data.scope) === 'public') return statement('public');
  const template = statement('\0').replaceAll('%', '%%').replaceAll('\0', '%1$I');
  const body = ` BEGIN EXECUTE format(${dollarQuote(template)}, current_schema()); END `;
  return `DO ${dollarQuote(body)}`;
}

/** Whether this schema is `public`, under that name or as the one in scope. */
export function isPublic({ name }: DbObject, model: Model): boolean {
  return (name || homeSchema(model.data.scope)) === 'public';
}
