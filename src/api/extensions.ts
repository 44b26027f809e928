// What planning asks the target about its extensions, which the model does not hold.
import { PgSchemaError } from '../common/errors.js';
import { locationAt } from '../common/text-file.js';
import type { Session } from '../connection/session.js';
import type { Observer } from '../model/events.js';
import { objectOf } from '../model/plan-step.js';
import { homeSchema } from '../model/scope.js';
import { isExtension } from '../objects/questions/left-alone.js';
import type { Plan } from '../plan/plan.js';
import { headOf } from '../source/head.js';
import type { Source } from '../source/read.js';
import { tokenize } from '../sql/lexer.js';
import { unquoted } from '../sql/mentions.js';
import { ident } from '../sql/quote.js';

const CREATES_RELATION = /^CREATE (OR REPLACE |UNLOGGED |MATERIALIZED )?(TABLE|VIEW|SEQUENCE) /;

/** An extension's members are not read, so one that the file declares seems to be missing. */
export async function refuseExtensionMembers(
  session: Session,
  { diffs, scope }: Plan,
): Promise<void> {
  const created = diffs.filter(({ sql }) => CREATES_RELATION.test(sql)).map(objectOf);
  if (created.length === 0) return;
  const leaving = diffs.map(objectOf).filter(isExtension);
  const members = await session.query<{ detail: string }>(
    `SELECT format('%s is a member of the extension %I',
      pg_describe_object(classid, objid, 0), extname) AS detail
    FROM unnest($1::text[], $2::text[]) created (schema, name)
    JOIN pg_catalog.pg_namespace n ON nspname = created.schema
    JOIN pg_catalog.pg_class c ON relname = created.name AND relnamespace = n.oid
    JOIN pg_catalog.pg_depend ON (classid, objid, deptype) = (c.tableoid, c.oid, 'e')
    JOIN pg_catalog.pg_extension e ON e.oid = refobjid WHERE extname <> ALL ($3) ORDER BY 1`,
    [
      created.map(({ schema }) => schema || homeSchema(scope)),
      created.map(({ name }) => name),
      leaving.map(({ name }) => name),
    ],
  );
  if (members.length === 0) return;
  throw new PgSchemaError('refused', 'the file declares what belongs to an extension', {
    details: members.map(({ detail }) => detail),
    hint: 'Take it out of the file, or release it first with ALTER EXTENSION … DROP.',
  });
}

/** pg_dump writes each extension's stock comment, which is no wish of the user's. */
export async function warnOfExtensionComments(
  session: Session,
  { statements }: Source,
  { onEvent }: Observer,
): Promise<void> {
  const comments = statements.flatMap((origin) => {
    if (!/^comment\s+on\s+extension\b/i.test(origin.sql)) return [];
    const tokens = tokenize(origin.sql);
    const { subject } = headOf(tokens);
    const value = subject && tokens[subject.end + 1];
    const text = value && value.type !== 'word' ? unquoted(value.value) : null;
    return subject ? { origin, name: subject.name, text } : [];
  });
  if (comments.length === 0 || !onEvent) return;
  const rows = await session.query<{ at: string }>(
    `SELECT at FROM unnest($1::text[], $2::text[]) WITH ORDINALITY stated (name, comment, at)
    LEFT JOIN pg_catalog.pg_extension e ON extname = name
    WHERE CASE WHEN comment IS DISTINCT FROM obj_description(e.oid, 'pg_extension') THEN
      coalesce((SELECT stock.comment IS DISTINCT FROM stated.comment
        FROM pg_catalog.pg_available_extensions stock WHERE stock.name = stated.name), false) END`,
    [comments.map(({ name }) => name), comments.map(({ text }) => text)],
  );
  for (const { name, origin } of rows.flatMap(({ at }) => comments[Number(at) - 1] ?? []))
    onEvent({
      type: 'warning',
      message: `Not managed, and left as it is: the comment on the extension ${ident(name)}.`,
      location: locationAt(origin.file, origin.offset),
    });
}
