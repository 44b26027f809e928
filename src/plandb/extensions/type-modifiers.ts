// Only a type's own code knows that geometry(point, 4326) is printed as geometry(Point,4326).
// So a stand-in type looks its modifiers up in a setting. For those that it does not find it raises
// an error; we ask the target, add its answer to the setting, and run the statement again.

export const MODIFIERS_SETTING = 'pgschema.type_modifiers';
/** The error's detail is the type's oid in the target, then the modifiers as an array. */
export const UNKNOWN_MODIFIERS = 'PS001';

const LOOK_UP = `nullif(current_setting('${MODIFIERS_SETTING}', true), '')::jsonb ->>`;

/**
 * A pattern for format(), which takes the type's name, its oid and the extension's name.
 * PL/pgSQL cannot return cstring, but a name is stored in just the same way.
 */
export const modifierFunctions = `
  CREATE FUNCTION pgschema_modifiers_in_%2$s(cstring[]) RETURNS integer LANGUAGE plpgsql AS $body$
    DECLARE key text := '%2$s' || $1::text; number integer := ${LOOK_UP} key;
    BEGIN
      IF number IS NOT NULL THEN RETURN number; END IF;
      RAISE 'the type does not take the modifiers %%', $1::text
        USING ERRCODE = '${UNKNOWN_MODIFIERS}', DETAIL = key;
    END $body$;
  CREATE FUNCTION pgschema_modifiers_out_%2$s(integer) RETURNS name LANGUAGE plpgsql AS $body$
    BEGIN RETURN ${LOOK_UP} ('%2$s ' || $1); END $body$;
  UPDATE pg_catalog.pg_type SET typmodin = 'pgschema_modifiers_in_%2$s'::regproc,
    typmodout = 'pgschema_modifiers_out_%2$s'::regproc WHERE %1$L::regtype IN (oid, typelem);
  ALTER EXTENSION %3$I ADD FUNCTION pgschema_modifiers_in_%2$s;
  ALTER EXTENSION %3$I ADD FUNCTION pgschema_modifiers_out_%2$s`;
