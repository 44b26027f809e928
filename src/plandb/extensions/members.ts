// The query that turns the members of one of the target's extensions into statements that make
// stand-ins for them: the same names, types and keys, and routines that do nothing.
//
// It runs with the extension's schema as the search path. What lies there comes out unqualified,
// so the stand-ins can be made in another schema.
import { literal } from '../../sql/quote.js';
import { modifierFunctions } from './type-modifiers.js';

export interface MemberRow {
  /** One or more statements. They may have to wait for those of another member. */
  sql: string;
}

const members = (catalog: string): string =>
  `${catalog} o JOIN member ON (member.classid, member.objid) = (o.tableoid, o.oid)`;

const nameOf = (namespace: string, name: string): string => `concat(
  CASE WHEN ${namespace} <> home THEN ${namespace}::regnamespace || '.' END, quote_ident(${name}))`;

const columnsOf = (relation: string, pattern: string): string => `(
  SELECT coalesce(string_agg(format('${pattern}', attname, format_type(atttypid, atttypmod),
    CASE WHEN attcollation NOT IN (0, 100) THEN 'COLLATE ' || attcollation::regcollation END,
    CASE WHEN attnotnull THEN 'NOT NULL' END), ', ' ORDER BY attnum), '')
  FROM pg_attribute WHERE attrelid = ${relation} AND attnum > 0 AND NOT attisdropped)`;

const procName = (oid: string): string =>
  `(SELECT format('%s', ${nameOf('pronamespace', 'proname')}) FROM pg_proc WHERE oid = ${oid})`;

/** Each gives `keyword` and `name` for ALTER EXTENSION … ADD, and the `sql` that makes it. */
const MEMBERS = [
  `SELECT o.oid, 'SCHEMA', quote_ident(nspname), format('CREATE SCHEMA IF NOT EXISTS %I', nspname)
  FROM ${members('pg_namespace')}`,

  `SELECT o.oid, keyword, name, format('CREATE %s %s %s', keyword, name, CASE keyword
      WHEN 'TABLE' THEN '(' || ${columnsOf('o.oid', '%I %s %s %s')} || ')'
        || coalesce(' PARTITION BY ' || pg_get_partkeydef(o.oid), '')
      WHEN 'VIEW' THEN 'AS SELECT ' || ${columnsOf('o.oid', 'NULL::%2$s %3$s AS %1$I')} END)
  FROM ${members('pg_class')}, ${nameOf('relnamespace', 'relname')} name,
    concat(CASE WHEN relkind = 'S' THEN 'SEQUENCE' WHEN relkind IN ('v', 'm') THEN 'VIEW'
      ELSE 'TABLE' END) keyword`,

  `SELECT o.oid, 'TYPE', name, CASE typtype
    WHEN 'e' THEN format('CREATE TYPE %s AS ENUM (%s)', name, (
      SELECT string_agg(quote_literal(enumlabel), ', ' ORDER BY enumsortorder) FROM pg_enum
        WHERE enumtypid = o.oid))
    WHEN 'c' THEN format('CREATE TYPE %s AS (%s)', name, ${columnsOf('typrelid', '%I %s %s')})
    WHEN 'd' THEN format('CREATE DOMAIN %s AS %s %s %s', name, format_type(typbasetype, typtypmod),
      CASE WHEN typcollation NOT IN (0, 100) THEN 'COLLATE ' || typcollation::regcollation END,
      CASE WHEN typnotnull THEN 'NOT NULL' END)
    WHEN 'r' THEN
      (SELECT format('CREATE TYPE %s AS RANGE (SUBTYPE = %s, MULTIRANGE_TYPE_NAME = %s)',
      name, rngsubtype::regtype, rngmultitypid::regtype) FROM pg_range WHERE rngtypid = o.oid)
    -- A base type keeps its values as the text that they were written in.
    ELSE format($$CREATE TYPE %1$s;
      CREATE FUNCTION pgschema_in_%2$s(cstring) RETURNS %1$s LANGUAGE internal IMMUTABLE STRICT AS
        'textin';
      CREATE FUNCTION pgschema_out_%2$s(%1$s) RETURNS cstring LANGUAGE internal IMMUTABLE STRICT AS
        'textout';
      CREATE TYPE %1$s (INPUT = pgschema_in_%2$s, OUTPUT = pgschema_out_%2$s, CATEGORY = %3$L,
        PREFERRED = %4$L, COLLATABLE = %5$L, DELIMITER = %6$L, STORAGE = %7$s, ALIGNMENT = %8$s);
      ALTER EXTENSION %9$I ADD FUNCTION pgschema_in_%2$s;
        ALTER EXTENSION %9$I ADD FUNCTION pgschema_out_%2$s$$,
      name, o.oid, typcategory, typispreferred::text, (typcollation <> 0)::text, typdelim,
      CASE typstorage WHEN 'p' THEN 'plain' WHEN 'e' THEN 'external' WHEN 'm' THEN 'main'
        ELSE 'extended' END,
      CASE typalign WHEN 'd' THEN 'double' ELSE 'int4' END, extname)
      || CASE WHEN typmodin <> 0 THEN format(${literal(`;${modifierFunctions}`)}, name, o.oid,
        extname) ELSE '' END END
  FROM ${members('pg_type')}, ${nameOf('typnamespace', 'typname')} name
  WHERE NOT EXISTS (SELECT FROM pg_depend WHERE (classid, objid, deptype) = (o.tableoid, o.oid,
    'i'))`,

  // PL/pgSQL refuses some pseudo-types. any_in() raises an error without a look at its arguments.
  `SELECT o.oid, 'ROUTINE', format('%s(%s)', name, pg_get_function_identity_arguments(o.oid)),
    format('CREATE %s %s(%s) %s %s', CASE prokind WHEN 'p' THEN 'PROCEDURE' ELSE 'FUNCTION' END,
      name, pg_get_function_arguments(o.oid),
      CASE WHEN prokind <> 'p' THEN concat_ws(' ', 'RETURNS', pg_get_function_result(o.oid),
        CASE provolatile WHEN 'i' THEN 'IMMUTABLE' WHEN 's' THEN 'STABLE' END,
        CASE WHEN proisstrict THEN 'STRICT' END, CASE prokind WHEN 'w' THEN 'WINDOW' END) END,
      CASE WHEN prokind = 'w' OR EXISTS (
          SELECT FROM pg_type WHERE oid = ANY (proargtypes::oid[] || prorettype) AND typtype = 'p'
            AND typname !~ '^(any.+|record|_record|void|trigger|event_trigger)$')
        THEN $$LANGUAGE internal AS 'any_in'$$
        WHEN proretset OR prokind = 'p' OR proargmodes && '{o,b}' OR prorettype IN ('void'::regtype,
          'event_trigger'::regtype)
        THEN $$LANGUAGE plpgsql AS 'BEGIN END'$$
        ELSE $$LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'$$ END)
  FROM ${members('pg_proc')}, ${nameOf('pronamespace', 'proname')} name WHERE prokind <> 'a'`,

  `SELECT o.oid, 'AGGREGATE', name, format('CREATE AGGREGATE %s (%s)', name, concat_ws(', ',
    'SFUNC = ' || ${procName('aggtransfn')}, 'STYPE = ' || aggtranstype::regtype,
    'FINALFUNC = ' || ${procName('aggfinalfn')}, CASE WHEN aggfinalextra THEN 'FINALFUNC_EXTRA' END,
    'INITCOND = ' || quote_literal(agginitval), CASE aggkind WHEN 'h' THEN 'HYPOTHETICAL' END))
  FROM ${members('pg_proc')} JOIN pg_aggregate ON aggfnoid = o.oid,
    format('%s(%s)', ${nameOf('pronamespace', 'proname')},
      coalesce(nullif(pg_get_function_arguments(o.oid), ''), '*')) name`,

  `SELECT o.oid, 'OPERATOR', format('%s (%s, %s)', name, coalesce(nullif(oprleft, 0)::regtype::text,
    'NONE'), oprright::regtype),
    format('CREATE OPERATOR %s (%s)', name, concat_ws(', ', 'FUNCTION = ' || ${procName('oprcode')},
      'LEFTARG = ' || nullif(oprleft, 0)::regtype, 'RIGHTARG = ' || oprright::regtype,
      -- An exclusion constraint takes only an operator that is its own commutator.
      CASE WHEN oprcom = o.oid THEN format('COMMUTATOR = OPERATOR(%s)', name) END))
  FROM ${members('pg_operator')}, concat(CASE WHEN oprnamespace <> home
    THEN oprnamespace::regnamespace || '.' END, oprname) name`,

  `SELECT o.oid, 'CAST', name, format('CREATE CAST %s %s %s', name,
    CASE WHEN castmethod = 'f' THEN 'WITH FUNCTION ' || castfunc::regprocedure
      WHEN castmethod = 'b' AND (SELECT typlen FROM pg_type WHERE oid = castsource) = -1
        THEN 'WITHOUT FUNCTION'
      ELSE 'WITH INOUT' END,
    CASE castcontext WHEN 'i' THEN 'AS IMPLICIT' WHEN 'a' THEN 'AS ASSIGNMENT' END)
  FROM ${members('pg_cast')}, format('(%s AS %s)', castsource::regtype, casttarget::regtype) name`,

  // These index methods call none of these support functions while the table is empty.
  `SELECT o.oid, 'OPERATOR CLASS', format('%s USING %I', name, amname),
    format('CREATE OPERATOR CLASS %1$s %2$s FOR TYPE %3$s USING %4$I AS %5$s;
      ALTER EXTENSION %6$I ADD OPERATOR FAMILY %1$s USING %4$I',
      name, CASE WHEN opcdefault THEN 'DEFAULT' END, opcintype::regtype, amname, array_to_string(
        ARRAY(SELECT format('OPERATOR %s %s', amopstrategy, amopopr::regoperator) FROM pg_amop
          WHERE (amopfamily, amoplefttype, amoprighttype, amoppurpose) = (opcfamily, opcintype,
            opcintype, 's'))
        || ARRAY(SELECT format('FUNCTION %s (%2$s, %2$s) %3$s', amprocnum, opcintype::regtype,
          amproc::oid::regprocedure) FROM pg_amproc
          WHERE (amprocfamily, amproclefttype, amprocrighttype) = (opcfamily, opcintype, opcintype)
            AND amprocnum <= CASE amname WHEN 'btree' THEN 1 WHEN 'hash' THEN 2 WHEN 'gin' THEN 6
              ELSE 9 END)
        || ('STORAGE ' || nullif(opckeytype, 0)::regtype), ', '), extname)
  FROM ${members('pg_opclass')} JOIN pg_am ON pg_am.oid = opcmethod,
    ${nameOf('opcnamespace', 'opcname')} name
  WHERE amname IN ('btree', 'hash', 'gin', 'gist')`,

  `SELECT o.oid, 'LANGUAGE', quote_ident(lanname), format('CREATE %s LANGUAGE %I HANDLER %s',
    CASE WHEN lanpltrusted THEN 'TRUSTED' END, lanname, ${procName('lanplcallfoid')})
  FROM ${members('pg_language')}`,

  `SELECT o.oid, 'FOREIGN DATA WRAPPER', quote_ident(fdwname),
    format('CREATE FOREIGN DATA WRAPPER %I', fdwname)
  FROM ${members('pg_foreign_data_wrapper')}`,

  `SELECT o.oid, 'COLLATION', name, format('CREATE COLLATION %s FROM "C"', name)
  FROM ${members('pg_collation')}, ${nameOf('collnamespace', 'collname')} name`,

  `SELECT o.oid, 'TEXT SEARCH DICTIONARY', name,
    format('CREATE TEXT SEARCH DICTIONARY %s (TEMPLATE = pg_catalog.simple)', name)
  FROM ${members('pg_ts_dict')}, ${nameOf('dictnamespace', 'dictname')} name`,

  // A copy of a configuration takes over its parser and mappings, so they must be the real ones.
  `SELECT o.oid, 'TEXT SEARCH CONFIGURATION', name,
    format('CREATE TEXT SEARCH CONFIGURATION %s (PARSER = pg_catalog.default)', name) || coalesce((
      SELECT string_agg(format('; ALTER TEXT SEARCH CONFIGURATION %s ADD MAPPING FOR %I WITH %s',
        name, alias, dictionaries), '')
      FROM (SELECT maptokentype AS tokid, string_agg(mapdict::regdictionary::text, ', '
        ORDER BY mapseqno) AS dictionaries
        FROM pg_ts_config_map WHERE mapcfg = o.oid GROUP BY 1) mapping JOIN ts_token_type(cfgparser)
          USING (tokid)), '')
  FROM ${members('pg_ts_config')}, ${nameOf('cfgnamespace', 'cfgname')} name
  WHERE cfgparser = (SELECT oid FROM pg_ts_parser WHERE prsname = 'default' AND oid < 16384)`,
];

/** What foreign keys and `LIKE` need of the tables. */
const TABLE_PARTS = [
  `SELECT c.oid, format('ALTER TABLE %s ADD CONSTRAINT %I %s', conrelid::regclass, conname,
    pg_get_constraintdef(c.oid))
  FROM ${members('pg_class')} JOIN pg_constraint c ON conrelid = o.oid
    WHERE contype IN ('p', 'u', 'c')`,

  `SELECT indexrelid, format('CREATE %s INDEX %I ON %s %s', CASE WHEN indisunique THEN 'UNIQUE' END,
    i.relname, indrelid::regclass,
    substring(pg_get_indexdef(indexrelid) FROM ' USING \\S+ \\(.*$'))
  FROM ${members('pg_class')} JOIN pg_index ON indrelid = o.oid JOIN pg_class i
    ON i.oid = indexrelid
  WHERE NOT EXISTS (SELECT FROM pg_constraint WHERE (conrelid, conindid) = (indrelid, indexrelid)
    AND contype IN ('p', 'u'))`,

  `SELECT d.oid, format('ALTER TABLE %s ALTER %I SET DEFAULT %s', adrelid::regclass, attname,
    pg_get_expr(adbin, adrelid))
  FROM ${members('pg_class')} JOIN pg_attrdef d ON adrelid = o.oid
  JOIN pg_attribute ON (attrelid, attnum) = (adrelid, adnum) WHERE attgenerated = ''`,
];

/** Oids follow the order in which the extension made its members, so few have to wait. */
export function membersQuery(extension: string): string {
  return `WITH member AS (
      SELECT classid, objid, extname, extnamespace AS home FROM pg_extension e
      JOIN pg_depend ON (refclassid, refobjid, deptype) = (e.tableoid, e.oid, 'e')
        WHERE extname = ${literal(extension)})
    SELECT sql FROM (
      SELECT oid, format('%s; ALTER EXTENSION %I ADD %s %s', sql, ${literal(extension)}, keyword,
        name) AS sql
      FROM (${MEMBERS.join('\nUNION ALL ')}) made (oid, keyword, name, sql)
      UNION ALL ${TABLE_PARTS.join('\nUNION ALL ')}) statements ORDER BY oid`;
}
