// The `OPTIONS` of foreign data. The values of secret ones never leave the server.
import { PgSchemaError } from '../../common/errors.js';
import { SECRET_NAME, SECRET_VALUE } from '../../common/secrets.js';
import { ident, literal } from '../../sql/quote.js';
import type { Context } from '../context.js';

/** Sorted by name. */
export type Options = readonly (readonly [name: string, value: string])[];

/** A secret's value is null. */
export type OptionRows = readonly (readonly [name: string, value: string | null])[] | null;

/** The names of the secret options. They inform notes and refusals, and are never compared. */
export interface Secrets {
  readonly secrets: readonly string[];
}

/** An expression for the `OptionRows` of an array of `name=value`. */
export const optionRows = (array: string): string => `(
  SELECT json_agg(json_build_array(option_name, CASE WHEN option_name !~* '${SECRET_NAME}$'
    AND option_value !~* '${SECRET_VALUE}' THEN option_value END) ORDER BY option_name COLLATE "C")
  FROM pg_options_to_table(${array}))`;

export function splitOptions(rows: OptionRows): { options: Options } & Secrets {
  const options: [string, string][] = [];
  const secrets: string[] = [];
  for (const [name, value] of rows ?? []) {
    if (value === null) secrets.push(name);
    else options.push([name, value]);
  }
  return { options, secrets };
}

const clause = (items: readonly string[]): string | undefined =>
  items.length > 0 ? `OPTIONS (${items.join(', ')})` : undefined;

export function optionsClause(options: Options): string | undefined {
  return clause(options.map(([name, value]) => `${ident(name)} ${literal(value)}`));
}

/** The clause of an `ALTER` that leads from one list to the other. */
export function optionsChange(from: Options, to: Options): string | undefined {
  const old = new Map(from);
  const wanted = new Map(to);
  const dropped = from.filter(([name]) => !wanted.has(name));
  const given = to.filter(([name, value]) => old.get(name) !== value);
  return clause([
    ...dropped.map(([name]) => `DROP ${ident(name)}`),
    ...given.map(
      ([name, value]) => `${old.has(name) ? 'SET' : 'ADD'} ${ident(name)} ${literal(value)}`,
    ),
  ]);
}

/** Says which secrets of the file the object will lack. `subject` is what follows `ALTER`. */
export function noteSecrets(
  subject: string,
  from: Secrets | undefined,
  to: Secrets,
  context: Context,
): void {
  const missing = to.secrets.filter((name) => !from?.secrets.includes(name));
  if (missing.length === 0) return;
  const list = missing.map((name) => `ADD ${ident(name)} …`).join(', ');
  context.note(`A plan holds no secret. After it, run ALTER ${subject} OPTIONS (${list}).`);
}

/** An object that is dropped and created again would come back without its secrets. */
export function refuseLostSecrets(subject: string, { secrets }: Secrets): void {
  if (secrets.length === 0) return;
  throw new PgSchemaError('refused', `${subject} has to be rebuilt, and would lose a secret`, {
    details: secrets.map((name) => `its option ${ident(name)} is never read or stored`),
    hint: 'Drop those options by hand, apply the plan, and add them again.',
  });
}

/** A connection string is a secret only while it holds a password, so the two sides may differ. */
export function refuseChangedSecrets(subject: string, from: Secrets, to: Options): void {
  const [name] = to.find(([one]) => from.secrets.includes(one)) ?? [];
  if (name === undefined) return;
  throw new PgSchemaError(
    'refused',
    `the option ${ident(name)} of ${subject} holds a password, and is never changed`,
    { hint: 'Change it by hand, or take it out of the file.' },
  );
}
