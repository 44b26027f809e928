// Casts. One cannot be altered, so a change replaces it.
import type { Model } from '../../model/model.js';
import type { DbObject, Id, Root } from '../../model/object.js';
import { words } from '../../sql/clauses.js';
import { literal } from '../../sql/quote.js';
import type { Context } from '../context.js';
import { removal } from '../hazards.js';
import type { Kind } from '../kind.js';
import { FIRST_USER_OID } from '../reading/queries.js';
import { reading } from '../reading/reading.js';
import { superuserFor, type Requirement } from '../requirements.js';
import { isUsersOwn, placeInDatabase } from './common.js';

/** `method` and `context` are the clauses of `CREATE CAST`. */
export type Cast = Root<
  'cast',
  { method: string; context?: string },
  { types: readonly string[]; hasOwnType: boolean }
>;

declare module '../../model/object.js' {
  interface Shapes {
    cast: Cast;
  }
}

interface CastRow {
  oid: number;
  from_type: string;
  to_type: string;
  method: string;
  context: string | null;
  /** Both leave out what initdb made. */
  type_namespaces: number[];
  routine_namespaces: number[];
}

const QUERY = `SELECT oid, format_type(castsource, NULL) AS from_type,
    format_type(casttarget, NULL) AS to_type,
    CASE castmethod WHEN 'b' THEN 'WITHOUT FUNCTION' WHEN 'i' THEN 'WITH INOUT'
      ELSE 'WITH FUNCTION ' || castfunc::regprocedure END AS method,
    CASE castcontext WHEN 'a' THEN 'AS ASSIGNMENT' WHEN 'i' THEN 'AS IMPLICIT' END AS context,
    ARRAY(SELECT typnamespace FROM pg_type
        WHERE oid IN (castsource, casttarget) AND oid >= ${FIRST_USER_OID}) AS type_namespaces,
    ARRAY(SELECT pronamespace FROM pg_proc
        WHERE oid = castfunc AND oid >= ${FIRST_USER_OID}) AS routine_namespaces
  FROM pg_cast c WHERE ${isUsersOwn('c')}`;

/** What calls the cast's function in `model`, and does not in `other`. */
function usersOnlyIn(cast: Cast, model: Model, other: Model): DbObject[] {
  const routines = cast.dependsOn.filter((id) => model.get(id)?.kind === 'function');
  return routines.flatMap((routine) =>
    model
      .dependents(routine)
      .filter(({ id }) => id !== cast.id && other.get(id)?.dependsOn.includes(routine) === false),
  );
}

/** A stored expression keeps the function that the cast had, although it is printed the same. */
function alsoRebuilds(from: Cast | undefined, to: Cast | undefined, context: Context): Id[] {
  if (!from || !to || from.attrs.method === to.attrs.method) return [];
  const { current, desired } = context;
  const users = [...usersOnlyIn(from, current, desired), ...usersOnlyIn(to, desired, current)];
  const holdsRows = ({ kind }: DbObject): boolean => kind === 'column' || kind === 'table';
  for (const { id, ref } of users.filter(holdsRows)) {
    if (context.operation(id) === undefined)
      context.note(`${ref} holds data, so it goes on converting as the old cast ${to.ref} did.`);
  }
  return users.filter((user) => !holdsRows(user)).map(({ id }) => id);
}

function requirements({ ref, attrs, facts }: Cast, sql: string): Requirement[] {
  const owns = (type: string): string =>
    `(SELECT pg_has_role(typowner, 'USAGE') FROM pg_type WHERE oid = to_regtype(${literal(type)}))`;
  const ownsOne = {
    condition: facts.types.map(owns).join(' OR '),
    problem: `both types of the cast ${ref} belong to other roles`,
  };
  const isBinary = sql.startsWith('CREATE ') && attrs.method === 'WITHOUT FUNCTION';
  return isBinary ? [ownsOne, superuserFor(`the cast ${ref} has no function, which`)] : [ownsOne];
}

export const cast: Kind<Cast> = {
  kind: 'cast',
  keyword: () => 'CAST',
  managedWith: 'casts',
  ignoredBy: 'casts',
  isUsedUnnamed: true,
  reading: reading<CastRow>(
    () => QUERY,
    (row, into) => {
      const { method, context } = row;
      const namespaces = [...row.type_namespaces, ...row.routine_namespaces];
      const isInScope = (oid: number): boolean => into.naming.namespaces.has(oid);
      // One that has only to do with other schemas is theirs.
      if (namespaces.length > 0 && !namespaces.some(isInScope)) return;
      const name = `${row.from_type} AS ${row.to_type}`;
      into.add<Cast>(
        {
          ...placeInDatabase(into, 'cast', { name }, `(${name})`),
          attrs: { method, context: context ?? undefined },
          facts: {
            types: [row.from_type, row.to_type],
            hasOwnType: row.type_namespaces.some(isInScope),
          },
        },
        ['pg_cast', row.oid],
      );
    },
  ),
  create: ({ ref, attrs }) => [
    { sql: words('CREATE CAST', ref, attrs.method, attrs.context), turn: 'early' },
  ],
  drop: (from, context) => [{ sql: `DROP CAST ${from.ref}`, hazards: removal(from, context) }],
  requirements,
  rebuild: { alsoRebuilds },
  database: { isLocal: ({ facts }) => facts.hasOwnType },
};
