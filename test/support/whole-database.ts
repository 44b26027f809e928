// Says what the objects of a database as a whole are, without our catalog reader.
import { schemaOf } from './judge.js';

export const manage = ['publications', 'event-triggers', 'casts', 'operator-classes'];

const ASPECTS = {
  pg_publication: `to_jsonb(it) - 'oid' - 'pubowner'`,
  pg_publication_rel: 'NULL',
  pg_event_trigger: `evtevent, evtfoid::regproc, evtenabled, ARRAY(SELECT unnest(evttags) ORDER BY 1)`,
  pg_cast: 'castfunc::regprocedure, castcontext, castmethod',
  pg_opfamily: 'NULL',
  pg_opclass: `opcintype::regtype, opcdefault, opckeytype::regtype, (SELECT opfname FROM pg_opfamily WHERE oid = opcfamily)`,
  pg_amop: 'amoppurpose, amopsortfamily',
  pg_amproc: 'NULL',
};

const QUERY = [
  ...Object.entries(ASPECTS).map(
    ([catalog, said]) =>
      `SELECT concat_ws(' | ', pg_describe_object(tableoid, oid, 0), obj_description(oid, '${catalog}'), ${said})
      FROM ${catalog} it WHERE oid >= 16384`,
  ),
  `SELECT concat_ws(' | ', to_jsonb(t) - 'attnames',
    ARRAY(SELECT jsonb_array_elements_text(to_jsonb(t) -> 'attnames') ORDER BY 1)) FROM pg_publication_tables t`,
].join('\nUNION ALL\n');

export const databaseObjectsOf = async (database) => (await database.column(QUERY)).sort();

export async function everythingIn(database) {
  return [...(await schemaOf(database)), ...(await databaseObjectsOf(database))];
}
