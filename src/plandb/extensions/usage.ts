// Which of the target's extensions a schema uses, though its files do not create them.
import type { Session } from '../../connection/session.js';
import type { Scope } from '../../model/scope.js';
import { Vocabulary } from '../script/vocabulary.js';

/** A name that pg_catalog has too, such as `sum` or `point`, is no sign of the extension. */
const USAGE = `WITH member AS (
    SELECT extname::text, classid, objid FROM pg_catalog.pg_extension e
    JOIN pg_catalog.pg_depend ON (refclassid, refobjid, deptype) = (e.tableoid, e.oid, 'e')
    WHERE extname = ANY ($1)
  ), named AS (
    SELECT tableoid, oid, typname AS name FROM pg_catalog.pg_type WHERE typname = ANY ($2)
    UNION ALL SELECT tableoid, oid, proname FROM pg_catalog.pg_proc WHERE proname = ANY ($2)
    UNION ALL SELECT tableoid, oid, relname FROM pg_catalog.pg_class WHERE relname = ANY ($2)
    UNION ALL SELECT tableoid, oid, opcname FROM pg_catalog.pg_opclass WHERE opcname = ANY ($2)
    UNION ALL SELECT tableoid, oid, amname FROM pg_catalog.pg_am WHERE amname = ANY ($2)
    UNION ALL SELECT tableoid, oid, lanname FROM pg_catalog.pg_language WHERE lanname = ANY ($2)
  )
  SELECT extname FROM member JOIN named ON (tableoid, oid) = (classid, objid)
  WHERE name NOT IN (SELECT name FROM named WHERE oid < 16384)
  UNION SELECT extname FROM member
  JOIN pg_catalog.pg_depend d ON (refclassid, refobjid) = (member.classid, member.objid)
  JOIN pg_catalog.pg_class c ON (c.tableoid, c.oid, 'n') = (d.classid, d.objid, deptype)
  LEFT JOIN pg_catalog.pg_index i ON indexrelid = c.oid
  JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace
  WHERE coalesce(nspname = ANY ($3), true) AND NOT EXISTS (
    SELECT FROM pg_catalog.pg_depend WHERE (classid, objid, deptype) = (c.tableoid,
      coalesce(indrelid, c.oid), 'e'))`;

/** Those that the files name something of, or that a column or index in scope is made with. */
export async function usedExtensions(
  session: Session,
  extensions: readonly string[],
  scope: Scope,
  files: readonly Vocabulary[],
): Promise<string[]> {
  const words = files.flatMap(({ names, qualified }) =>
    [names, ...qualified.values()].flatMap((some) => [...some]),
  );
  const schemas = scope.schemas === 'all' ? null : scope.schemas;
  const rows = await session.query<{ extname: string }>(USAGE, [extensions, words, schemas]);
  return rows.map(({ extname }) => extname);
}
