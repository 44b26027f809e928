// What a managed object can have that its kind does not read. Each query gives rows only for the
// unusual, and is left out where the objects that were read show that it can have none.
import type { KindName } from '../../model/object.js';
import { present } from '../../sql/clauses.js';
import { IS_ON_IMPLICIT_TYPE } from '../comment.js';
import type { Collector } from '../reading/collector.js';
import { CATALOG, FIRST_USER_OID, type Members } from '../reading/queries.js';
import { passedOn, privilegesOnParts, revokedFromOwner } from './privileges.js';
import { relation, select } from './select.js';

const GLOBAL_TABLESPACE = 1664;

function tablespaces(tables: string): string {
  const detail = `format('in tablespace %I',
    (SELECT spcname FROM pg_tablespace WHERE oid = reltablespace))`;
  return `${select('tablespaces', relation('oid'), detail)} FROM pg_class
    WHERE EXISTS (SELECT FROM pg_tablespace WHERE oid NOT IN (${GLOBAL_TABLESPACE},
        (SELECT dattablespace FROM pg_database WHERE datname = current_database())))
      AND oid = ANY (ARRAY(SELECT unnest(${tables.slice('ANY '.length)})
        UNION ALL SELECT indexrelid FROM pg_index WHERE indrelid = ${tables}))
      AND reltablespace <> 0`;
}

function indexStatisticsTargets(tables: string): string {
  const detail = `format('statistics target %s on column %s', attstattarget, attnum)`;
  return `${select('other', relation('indexrelid'), detail)}
    FROM pg_index, LATERAL (SELECT attnum, attstattarget
      FROM pg_attribute WHERE attrelid = indexrelid OFFSET 0) columns
    WHERE indrelid = ${tables} AND indexprs IS NOT NULL AND attstattarget >= 0`;
}

function constraintTriggers(tables: string): string {
  const detail = `format('the triggers that enforce %I %s',
    (SELECT conname FROM pg_constraint WHERE oid = tgconstraint),
    CASE tgenabled WHEN 'D' THEN 'are disabled' WHEN 'R' THEN 'fire on replicas only'
      ELSE 'fire always' END)`;
  return `${select('other', relation('tgrelid'), detail)} FROM pg_trigger
    WHERE tgrelid = ${tables} AND tgisinternal AND tgconstrindid <> 0 AND tgenabled <> 'O'`;
}

function replicaIdentityOfViews({ relations }: Members): string {
  const detail = `'replica identity ' || CASE relreplident WHEN 'f' THEN 'FULL' ELSE 'NOTHING' END`;
  return `${select('other', relation('oid'), detail)} FROM pg_class
    WHERE oid = ${relations('m')} AND relreplident IN ('f', 'n')`;
}

function persistenceOfIdentities({ relations }: Members): string {
  const detail = `CASE relpersistence WHEN 'u' THEN 'unlogged, unlike its table'
    ELSE 'logged, unlike its table' END`;
  return `${select('other', relation('oid'), detail)} FROM pg_class own
    WHERE current_setting('server_version_num')::int >= 150000
      AND 'u' IN (SELECT relpersistence FROM pg_class WHERE oid = ${relations('rpS')})
      AND oid = ${relations('S')}
      AND relpersistence <> (SELECT (SELECT relpersistence FROM pg_class WHERE oid = refobjid)
        FROM pg_depend WHERE (classid, objid, deptype) = (own.tableoid, own.oid, 'i'))`;
}

function onRelations(members: Members, kinds: ReadonlySet<KindName>): string[] {
  const tables = members.relations('rpm');
  if (!tables) return [];
  return present(
    tablespaces(tables),
    indexStatisticsTargets(tables),
    constraintTriggers(tables),
    kinds.has('materialized_view') && replicaIdentityOfViews(members),
    kinds.has('identity') && persistenceOfIdentities(members),
  );
}

/** What a child table both inherits and declares stays when its parent's is dropped. */
function ownAndInherited(tables: string): string[] {
  const column = `format('the inherited column %I is also its own', attname)`;
  const check = `format('the inherited check %I is also its own', conname)`;
  return [
    `${select('inheritance', relation('attrelid'), column)} FROM pg_attribute
      WHERE attrelid = ${tables} AND attislocal AND attinhcount > 0`,
    `${select('inheritance', relation('conrelid'), check)} FROM pg_constraint
      WHERE conrelid = ${tables} AND contype = 'c' AND conislocal AND coninhcount > 0`,
  ];
}

function commentsOnConstraints(on: string, filter: string): string {
  const detail = `format('the comment %L on the constraint %I', description, conname)`;
  return `${select('comments', on, detail)}
    FROM pg_description, LATERAL (SELECT * FROM pg_constraint WHERE oid = objoid OFFSET 0) c
    WHERE objoid = ANY (ARRAY(SELECT oid FROM pg_constraint WHERE ${filter}))
      AND classoid = ${CATALOG.pg_constraint}`;
}

function commentsOnConstructors(types: string): string {
  const detail = `format('the comment %L on %s', description,
    pg_describe_object(classoid, objoid, 0))`;
  return `${select('comments', `${CATALOG.pg_type}::oid, rngtypid`, detail)}
    FROM pg_range,
      LATERAL (SELECT objid FROM pg_depend
        WHERE (refclassid, classid, deptype) = (${CATALOG.pg_type}, ${CATALOG.pg_proc}, 'i')
          AND refobjid IN (rngtypid, rngmultitypid) OFFSET 0) constructors,
      LATERAL (SELECT * FROM pg_description
        WHERE (objoid, classoid) = (objid, ${CATALOG.pg_proc}) OFFSET 0) comment
    WHERE rngtypid = ${types}`;
}

/** A row type, an array type or a multirange. Those of other schemas are passed over later. */
function commentsOnImplicitTypes(): string {
  const detail = `format('the comment %L on the type %s', description, objoid::regtype)`;
  return `${select('comments', 'classoid, objoid', detail)} FROM pg_description
    WHERE objoid >= ${FIRST_USER_OID} AND ${IS_ON_IMPLICIT_TYPE}`;
}

/** Comments on what PostgreSQL makes along with an object. */
function commentsOnParts({ relations, of }: Members, major: number): string[] {
  const types = of('pg_type');
  const ofTables = `conrelid = ${relations('rp')}
    AND (contype = 'n' OR contype = 'f' AND conparentid <> 0)`;
  const ofDomains = `contypid = ${types} AND contype = 'n'`;
  return present(
    relations(major >= 18 ? 'rp' : 'p') && commentsOnConstraints(relation('conrelid'), ofTables),
    types && commentsOnConstraints(`${CATALOG.pg_type}::oid, contypid`, ofDomains),
    types && commentsOnConstructors(types),
    commentsOnImplicitTypes(),
  );
}

function securityLabels(): string {
  const detail = `format('a security label for %I', provider)`;
  return `${select('security-labels', 'classoid, objoid', detail)} FROM pg_seclabel`;
}

function dependsOnExtension(): string {
  return `${select('other', 'classid, objid', `format('DEPENDS ON EXTENSION %I', extname)`)}
    FROM pg_extension e
    JOIN pg_depend ON (refclassid, refobjid, deptype) = (e.tableoid, e.oid, 'x')`;
}

function transforms(routines: string): string {
  return `${select('other', 'tableoid, oid', `'TRANSFORM FOR TYPE ' || format_type(type, NULL)`)}
    FROM (SELECT tableoid, oid, unnest(protrftypes) AS type FROM pg_proc
      WHERE EXISTS (SELECT FROM pg_transform) AND oid = ${routines}) routines`;
}

/** Gives `DetailRow`s. */
export function detailsQuery(members: Members, into: Collector, major: number): string {
  const kinds = new Set<KindName>();
  let hasGrantOption = false;
  for (const object of into.objects.values()) {
    kinds.add(object.kind);
    if (object.kind === 'grant')
      hasGrantOption ||= Object.values(object.attrs.privileges).includes(true);
  }
  const tables = members.relations('r');
  const routines = members.of('pg_proc');

  const selects = [revokedFromOwner(members)];
  if (hasGrantOption) selects.push(...passedOn(members));
  selects.push(...privilegesOnParts(members), ...onRelations(members, kinds));
  if (tables && kinds.has('inheritance')) selects.push(...ownAndInherited(tables));
  selects.push(...commentsOnParts(members, major), securityLabels(), dependsOnExtension());
  if (routines) selects.push(transforms(routines));
  return `SELECT * FROM (${selects.join(' UNION ALL ')})
    details (category, catalog, id, detail, privilege, if_named)`;
}
