// With no target to ask, a misspelt extension cannot be told from one that we lack.
// These are known to exist, so a file may create them. Nothing is known of their members.
import type { ExtensionFacts } from './target.js';

const HOSTED = new Set(
  `aws_commons aws_lambda aws_s3 azure_storage citus google_ml_integration http hypopg index_advisor
  neon pg_cron pg_graphql pg_hashids pg_hint_plan pg_jsonschema pg_net pg_partman pg_repack
  pg_stat_monitor pg_tle pgaudit pgjwt pglogical pgmq pgroonga pgrouting pgsodium pgtap
  plpgsql_check plv8 postgis postgis_raster postgis_sfcgal postgis_tiger_geocoder postgis_topology
  rum supabase_vault timescaledb vector wrappers`.split(/\s+/),
);

export function hostedExtension(name: string): ExtensionFacts | undefined {
  if (!HOSTED.has(name)) return undefined;
  const unknown = {
    version: '',
    schema: null,
    fixedSchema: null,
    requires: [],
    baseTypes: {},
    kinds: {},
  };
  return { name, relocatable: true, hasTables: true, ...unknown };
}
