// What becomes of each column of pg_catalog. Model-written.
//
// A decision is about some columns of one catalog, or with `*` about all that no other one names.
// `*` is only for catalogs whose rows are named or passed over as a whole.
//
// Its evidence is SQL that runs after SETUP, with `[[this|that]]` where two schemas differ in those
// columns. The two must be read as different. A number before it is the first version that has it.

export const ROLE = 'catalog_walker';

export const SETUP = `
  CREATE TABLE t (a int NOT NULL, b text, c int);
  CREATE TABLE keyed (a int PRIMARY KEY, c int UNIQUE);
  CREATE TABLE parted (a int, b text) PARTITION BY LIST (a);
  CREATE TABLE part PARTITION OF parted FOR VALUES IN (1);
  CREATE FUNCTION pass() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
  CREATE FUNCTION same(int, int) RETURNS boolean LANGUAGE sql IMMUTABLE RETURN $1 = $2;
  CREATE FUNCTION order_of(int, int) RETURNS int LANGUAGE sql IMMUTABLE RETURN $1 - $2;
  CREATE SCHEMA other;`;

const managed = (kind, columns, ...evidence) => ({ kind, columns, evidence });
const named = (words, columns, ...evidence) => ({ words, columns, evidence });
const irrelevant = (columns, because) => ({ columns, because, evidence: [] });

const oid = (columns = 'oid') =>
  irrelevant(columns, 'it only identifies the row; objects go by their names');
const owner = (columns) =>
  irrelevant(
    columns,
    'without --manage owners they are left alone, and the warning counts OWNER TO',
  );
const derived = (columns, from) => irrelevant(columns, `it follows from ${from}`);
const cluster = [
  irrelevant(
    '*',
    'it belongs to the cluster, and a statement about it in a file is counted in the warning',
  ),
];
const rows = [irrelevant('*', 'it is data, or is worked out from data')];

const routine = (clauses, head = 'f(a int) RETURNS int') =>
  `CREATE FUNCTION ${head} LANGUAGE sql ${clauses} AS 'SELECT 1'`;
const aggregate = (settings) => `CREATE AGGREGATE g(int) (SFUNC = int4pl, STYPE = int ${settings})`;
const moving = (settings) =>
  aggregate(`, MSFUNC = int4pl, MINVFUNC = int4mi, MSTYPE = int ${settings}`);
const operator = (settings) =>
  `CREATE OPERATOR === (FUNCTION = same, LEFTARG = int, RIGHTARG = int ${settings})`;
const trigger = (middle) => `CREATE TRIGGER g ${middle} EXECUTE FUNCTION pass()`;
const foreignKey = (rest) =>
  `ALTER TABLE t ADD CONSTRAINT k FOREIGN KEY (c) REFERENCES keyed ${rest}`;
const WRAPPER = 'CREATE FOREIGN DATA WRAPPER w;';
const SERVER = `${WRAPPER} CREATE SERVER s FOREIGN DATA WRAPPER w;`;
const RANGE = 'CREATE TYPE span AS RANGE (SUBTYPE = int);';
const TRANSFORM = `CREATE TRANSFORM FOR int LANGUAGE sql (FROM SQL WITH FUNCTION prsd_lextype(internal), TO SQL WITH FUNCTION int4recv(internal));`;

export const DECISIONS = {
  pg_aggregate: [
    managed('aggregate', 'aggfnoid', `[[|${aggregate('')}]]`),
    managed(
      'aggregate',
      'aggkind aggnumdirectargs',
      'CREATE AGGREGATE g([[int|ORDER BY int]]) (SFUNC = int4pl, STYPE = int)',
    ),
    managed(
      'aggregate',
      'aggtransfn',
      'CREATE AGGREGATE g(int) (SFUNC = [[int4pl|int4mi]], STYPE = int)',
    ),
    managed(
      'aggregate',
      'aggtranstype',
      `CREATE AGGREGATE g(int) (SFUNC = [[int4pl, STYPE = int|int4_sum, STYPE = int8]])`,
    ),
    managed('aggregate', 'aggtransspace', aggregate('[[|, SSPACE = 9]]')),
    managed('aggregate', 'aggfinalfn', aggregate('[[|, FINALFUNC = int4abs]]')),
    managed(
      'aggregate',
      'aggfinalextra aggmfinalextra',
      aggregate('[[|, FINALFUNC_EXTRA]]'),
      moving('[[|, MFINALFUNC_EXTRA]]'),
    ),
    managed('aggregate', 'aggfinalmodify', aggregate('[[|, FINALFUNC_MODIFY = SHAREABLE]]')),
    managed('aggregate', 'aggcombinefn', aggregate('[[|, COMBINEFUNC = int4pl]]')),
    managed(
      'aggregate',
      'aggserialfn aggdeserialfn',
      `CREATE AGGREGATE g(numeric) (SFUNC = numeric_avg_accum, STYPE = internal, FINALFUNC = numeric_avg,
        COMBINEFUNC = numeric_avg_combine [[|, SERIALFUNC = numeric_avg_serialize, DESERIALFUNC = numeric_avg_deserialize]])`,
    ),
    managed(
      'aggregate',
      'aggmtransfn aggminvtransfn aggmtranstype',
      `[[${aggregate('')}|${moving('')}]]`,
    ),
    managed('aggregate', 'aggmtransspace', moving('[[|, MSSPACE = 9]]')),
    managed(
      'aggregate',
      'aggmfinalfn aggmfinalmodify',
      moving('[[|, MFINALFUNC = int4abs]]'),
      moving('[[|, MFINALFUNC_MODIFY = SHAREABLE]]'),
    ),
    managed(
      'aggregate',
      'agginitval aggminitval',
      aggregate(`[[|, INITCOND = '1']]`),
      moving(`[[|, MINITCOND = '1']]`),
    ),
    managed('aggregate', 'aggsortop', aggregate('[[|, SORTOP = <]]')),
  ],
  pg_am: [
    named(
      'access method again',
      '*',
      '[[|CREATE ACCESS METHOD again TYPE TABLE HANDLER heap_tableam_handler]]',
    ),
  ],
  pg_amop: [
    managed(
      'family_member',
      'amopfamily amoplefttype amoprighttype amopstrategy amopopr amoppurpose amopsortfamily',
      ...[
        '[[1|2]] = (int, int)',
        '1 = (int, [[int|bigint]])',
        '1 <-> (point, point) FOR ORDER BY [[integer_ops|float_ops]]',
      ].map(
        (member) =>
          `CREATE OPERATOR FAMILY o USING gist; ALTER OPERATOR FAMILY o USING gist ADD OPERATOR ${member}`,
      ),
    ),
    named(
      'operator 1 ',
      '*',
      `${operator('')}; [[|ALTER OPERATOR FAMILY bool_ops USING hash ADD OPERATOR 1 === (int, int)]]`,
    ),
  ],
  pg_amproc: [
    managed(
      'family_member',
      'amprocfamily amproclefttype amprocrighttype amprocnum amproc',
      'CREATE OPERATOR FAMILY o USING btree; ALTER OPERATOR FAMILY o USING btree ADD FUNCTION 1 [[order_of|btint4cmp]](int, int)',
    ),
    named(
      'function 1 ',
      '*',
      '[[|ALTER OPERATOR FAMILY bool_ops USING btree ADD FUNCTION 1 order_of(int, int)]]',
    ),
  ],
  pg_attrdef: [
    oid(),
    managed('default', 'adrelid adnum adbin', 'ALTER TABLE t ALTER a SET DEFAULT [[1|2]]'),
  ],
  pg_attribute: [
    managed('column', 'attrelid attname attisdropped', '[[|ALTER TABLE t DROP c]]'),
    managed('column', 'atttypid atttypmod', 'ALTER TABLE t ALTER b TYPE varchar([[1|2]])'),
    managed('column', 'attstorage', '[[|ALTER TABLE t ALTER b SET STORAGE MAIN]]'),
    managed('column', 'attcompression', '[[|ALTER TABLE t ALTER b SET COMPRESSION pglz]]'),
    managed(
      'column',
      'attgenerated',
      'ALTER TABLE t ADD d int [[|GENERATED ALWAYS AS (a) STORED]]',
    ),
    managed('column', 'attcollation', '[[|ALTER TABLE t ALTER b TYPE text COLLATE "C"]]'),
    managed(
      'column',
      'attoptions attstattarget',
      '[[|ALTER TABLE t ALTER b SET (n_distinct = 5)]]',
      '[[|ALTER TABLE t ALTER b SET STATISTICS 5]]',
    ),
    managed(
      'materialized_view',
      'attoptions',
      'CREATE MATERIALIZED VIEW m AS TABLE t; [[|ALTER TABLE m ALTER b SET (n_distinct = 5)]]',
    ),
    managed(
      'index',
      'attoptions',
      `CREATE INDEX i ON t USING brin (a int4_minmax_multi_ops [[|(values_per_range = 16)]])`,
    ),
    named(
      'index i: statistics target 5 on column 1',
      'attstattarget',
      'CREATE INDEX i ON t (lower(b)); [[|ALTER INDEX i ALTER 1 SET STATISTICS 5]]',
    ),
    managed('not_null', 'attnotnull', '[[|ALTER TABLE t ALTER b SET NOT NULL]]'),
    managed(
      'default',
      'atthasdef',
      'CREATE VIEW v AS TABLE t; [[|ALTER VIEW v ALTER a SET DEFAULT 1]]',
    ),
    managed(
      'identity',
      'attidentity',
      'ALTER TABLE t ALTER a ADD GENERATED [[ALWAYS|BY DEFAULT]] AS IDENTITY',
    ),
    managed('grant', 'attacl', '[[|GRANT SELECT (a) ON t TO PUBLIC]]'),
    named(
      'table t: SELECT (xmin) granted to PUBLIC',
      'attacl',
      '[[|GRANT SELECT (xmin) ON t TO PUBLIC]]',
    ),
    named(
      'sequence q: SELECT (last_value) granted',
      'attacl',
      'CREATE SEQUENCE q; [[|GRANT SELECT (last_value) ON q TO PUBLIC]]',
    ),
    named(
      'column rolname of table pg_authid: SELECT granted',
      'attacl',
      `[[|GRANT SELECT (rolname) ON pg_authid TO ${ROLE}]]`,
    ),
    named(
      'the inherited column a is also its own',
      'attislocal',
      'CREATE TABLE child ([[|a int]]) INHERITS (t)',
    ),
    named(
      'foreign table f',
      'attfdwoptions',
      `${SERVER} [[|CREATE FOREIGN TABLE f (a int OPTIONS (x 'y')) SERVER s]]`,
    ),
    managed(
      'column_options',
      'attfdwoptions',
      `${SERVER} CREATE FOREIGN TABLE f (a int OPTIONS (x '[[y|z]]')) SERVER s`,
    ),
    derived('attinhcount', "the table's parents"),
    derived('attlen attbyval attalign attcacheoff', 'the type'),
    irrelevant('attnum', "the order of a table's columns is not managed, as the manual says"),
    irrelevant('attndims', 'PostgreSQL does not enforce it, and pg_dump does not keep it'),
    irrelevant('atthasmissing attmissingval', 'it is how the values of old rows are stored'),
  ],
  pg_auth_members: [
    managed(
      'membership',
      'roleid member admin_option inherit_option set_option',
      `[[|GRANT pg_monitor TO ${ROLE}]]`,
      `GRANT pg_monitor TO ${ROLE} [[|WITH ADMIN OPTION]]`,
      `16 GRANT pg_monitor TO ${ROLE} WITH INHERIT [[TRUE|FALSE]]`,
      `16 GRANT pg_monitor TO ${ROLE} WITH SET [[TRUE|FALSE]]`,
    ),
    oid(),
    irrelevant('grantor', 'a membership is the same whoever granted it'),
  ],
  pg_authid: [
    managed(
      'role',
      'rolname rolsuper rolinherit rolcreaterole rolcreatedb rolcanlogin rolreplication rolbypassrls rolconnlimit rolvaliduntil',
      ...[
        'SUPERUSER',
        'NOINHERIT',
        'CREATEROLE',
        'CREATEDB',
        'LOGIN',
        'REPLICATION',
        'BYPASSRLS',
        'CONNECTION LIMIT 1',
        "VALID UNTIL '2999-01-01'",
      ].map((attribute) => `ALTER ROLE ${ROLE} [[|${attribute}]]`),
    ),
    oid(),
    irrelevant('rolpassword', 'a password is never read or changed'),
  ],
  pg_cast: [
    managed(
      'cast',
      'castsource casttarget castfunc castcontext castmethod',
      'CREATE CAST (t AS [[text|json]]) WITH INOUT',
      'CREATE CAST (t AS text) WITH INOUT [[|AS IMPLICIT]]',
      'CREATE CAST (date AS int) [[WITH INOUT|WITHOUT FUNCTION]]',
    ),
    named('cast from t to text', '*', '[[|CREATE CAST (t AS text) WITH INOUT]]'),
  ],
  pg_class: [
    oid('oid reltype reltoastrelid'),
    managed('owner', 'relowner', `[[|ALTER TABLE t OWNER TO ${ROLE}]]`),
    managed(
      'table',
      'relname relnamespace relkind',
      '[[|ALTER TABLE t SET SCHEMA other]]',
      'CREATE [[TABLE|VIEW]] x AS TABLE t',
    ),
    managed(
      'typed',
      'reloftype',
      'CREATE TYPE pair AS (a int, b text, c int); [[|ALTER TABLE t OF pair]]',
    ),
    managed(
      'table',
      'relam',
      'CREATE ACCESS METHOD again TYPE TABLE HANDLER heap_tableam_handler; CREATE TABLE x () [[|USING again]]',
    ),
    managed('table', 'relpersistence', '[[|ALTER TABLE t SET UNLOGGED]]'),
    managed('sequence', 'relpersistence', '15 CREATE [[|UNLOGGED]] SEQUENCE q'),
    named(
      'unlogged, unlike its table',
      'relpersistence',
      '15 ALTER TABLE t ALTER a ADD GENERATED ALWAYS AS IDENTITY; [[|ALTER SEQUENCE t_a_seq SET UNLOGGED]]',
    ),
    managed(
      'table',
      'reloptions',
      '[[|ALTER TABLE t SET (fillfactor = 50)]]',
      '[[|ALTER TABLE t SET (toast.autovacuum_enabled = off)]]',
    ),
    managed('view', 'reloptions', 'CREATE VIEW v [[|WITH (security_barrier)]] AS TABLE t'),
    managed('index', 'reloptions', 'CREATE INDEX i ON t (a) [[|WITH (fillfactor = 50)]]'),
    managed(
      'row_security',
      'relrowsecurity relforcerowsecurity',
      '[[|ALTER TABLE t ENABLE ROW LEVEL SECURITY]]',
      '[[|ALTER TABLE t FORCE ROW LEVEL SECURITY]]',
    ),
    managed('replica_identity', 'relreplident', '[[|ALTER TABLE t REPLICA IDENTITY FULL]]'),
    named(
      'materialized view m: replica identity FULL',
      'relreplident',
      'CREATE MATERIALIZED VIEW m AS TABLE t; [[|ALTER TABLE m REPLICA IDENTITY FULL]]',
    ),
    managed(
      'partition',
      'relispartition relpartbound',
      'CREATE TABLE x PARTITION OF parted FOR VALUES IN ([[2|3]])',
    ),
    managed('grant', 'relacl', `GRANT SELECT ON t TO ${ROLE} [[|WITH GRANT OPTION]]`),
    named(
      'table t: DELETE, UPDATE revoked from its owner',
      'relacl',
      '[[|REVOKE UPDATE, DELETE ON t FROM CURRENT_USER]]',
    ),
    named('table t: DELETE, INSERT', 'relacl', '[[|REVOKE ALL ON t FROM CURRENT_USER]]'),
    named(
      `table t: SELECT granted to PUBLIC by ${ROLE}`,
      'relacl',
      `GRANT SELECT ON t TO ${ROLE} WITH GRANT OPTION; [[|SET ROLE ${ROLE};]] GRANT SELECT ON t TO PUBLIC; RESET ROLE`,
    ),
    named(
      'view pg_stat_activity: SELECT revoked from PUBLIC',
      'relacl',
      '[[|REVOKE SELECT ON pg_stat_activity FROM PUBLIC]]',
    ),
    named(
      'table t: in tablespace catalog_walk',
      'reltablespace',
      '[[|ALTER TABLE t SET TABLESPACE catalog_walk]]',
    ),
    named(
      'constraint keyed_pkey ON keyed: in tablespace',
      'reltablespace',
      '[[|ALTER INDEX keyed_pkey SET TABLESPACE catalog_walk]]',
    ),
    derived(
      'relhasindex relnatts relchecks relhasrules relhastriggers relhassubclass',
      "the relation's parts",
    ),
    irrelevant('relisshared', 'only system catalogs are shared'),
    irrelevant('relispopulated', 'it says whether a materialized view has its rows, which is data'),
    irrelevant(
      'relfilenode relrewrite relpages reltuples relallvisible relallfrozen relfrozenxid relminmxid',
      'it is about storage',
    ),
  ],
  pg_collation: [
    oid(),
    owner('collowner'),
    managed('collation', 'collname collnamespace', '[[|CREATE COLLATION l FROM "C"]]'),
    managed(
      'collation',
      'collcollate collctype',
      `CREATE COLLATION l (LC_COLLATE = 'C', LC_CTYPE = '[[C|POSIX]]')`,
    ),
    managed(
      'collation',
      'collprovider colliculocale colllocale',
      `CREATE COLLATION l (PROVIDER = icu, LOCALE = '[[de|sv]]')`,
    ),
    managed(
      'collation',
      'collisdeterministic',
      `CREATE COLLATION l (PROVIDER = icu, LOCALE = 'de' [[|, DETERMINISTIC = false]])`,
    ),
    managed(
      'collation',
      'collicurules',
      `16 CREATE COLLATION l (PROVIDER = icu, LOCALE = 'de' [[|, RULES = '&a < g']])`,
    ),
    derived('collencoding collversion', "the database's encoding and the server's libraries"),
  ],
  pg_constraint: [
    oid('oid conindid'),
    managed(
      'constraint',
      'conname conrelid contype conkey conbin',
      'ALTER TABLE t ADD CONSTRAINT k [[CHECK (a > 0)|UNIQUE (a)]]',
    ),
    managed('domain_constraint', 'contypid', 'CREATE DOMAIN d AS int CHECK (VALUE > [[0|1]])'),
    managed(
      'constraint',
      'condeferrable condeferred',
      foreignKey('[[|DEFERRABLE]]'),
      foreignKey('DEFERRABLE [[|INITIALLY DEFERRED]]'),
    ),
    managed(
      'constraint',
      'convalidated conenforced',
      foreignKey('[[|NOT VALID]]'),
      `18 ${foreignKey('[[|NOT ENFORCED]]')}`,
    ),
    managed(
      'constraint',
      'confrelid confkey confmatchtype',
      foreignKey('[[(a)|(c)]]'),
      foreignKey('[[|MATCH FULL]]'),
    ),
    managed(
      'constraint',
      'confupdtype confdeltype',
      foreignKey('[[|ON UPDATE CASCADE]]'),
      foreignKey('[[|ON DELETE CASCADE]]'),
    ),
    managed('constraint', 'confdelsetcols', `15 ${foreignKey('ON DELETE SET NULL [[|(c)]]')}`),
    managed('constraint', 'connoinherit', 'ALTER TABLE t ADD CHECK (a > 0) [[|NO INHERIT]]'),
    managed(
      'constraint',
      'conexclop',
      'ALTER TABLE t ADD r int4range, ADD EXCLUDE USING gist (r WITH [[=|&&]])',
    ),
    managed(
      'constraint',
      'conperiod',
      '18 CREATE TABLE x (a int4range, b int4range, UNIQUE (a, b [[|WITHOUT OVERLAPS]]))',
    ),
    named(
      'table x: the NOT NULL of a is named needed',
      'conname',
      '18 CREATE TABLE x (a int [[|CONSTRAINT needed]] NOT NULL)',
    ),
    named(
      'domain d: its NOT NULL is named needed',
      'conname',
      '17 CREATE DOMAIN d AS int [[|CONSTRAINT needed]] NOT NULL',
    ),
    named(
      'the inherited check k is also its own',
      'conislocal',
      'ALTER TABLE t ADD CONSTRAINT k CHECK (a > 0); CREATE TABLE child ([[|CONSTRAINT k CHECK (a > 0)]]) INHERITS (t)',
    ),
    derived('connamespace conparentid coninhcount', 'the table and its parents'),
    derived('conpfeqop conppeqop conffeqop', 'the types of the columns'),
  ],
  pg_conversion: [
    named(
      'conversion v',
      '*',
      `[[|CREATE CONVERSION v FOR 'LATIN1' TO 'UTF8' FROM iso8859_1_to_utf8]]`,
    ),
  ],
  pg_database: cluster,
  pg_db_role_setting: [
    managed('role', 'setrole setconfig', `[[|ALTER ROLE ${ROLE} SET work_mem = '5MB']]`),
    ...cluster,
  ],
  pg_default_acl: [
    oid(),
    managed(
      'default_privilege',
      'defaclrole defaclnamespace defaclobjtype defaclacl',
      'ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT SELECT ON [[TABLES|SEQUENCES]] TO PUBLIC',
    ),
  ],
  pg_depend: [
    derived(
      'classid objid objsubid refclassid refobjid refobjsubid',
      'the definitions of the two objects',
    ),
    managed('ownership', 'deptype', 'CREATE SEQUENCE q [[|OWNED BY t.a]]'),
    named(
      'function pass(): DEPENDS ON EXTENSION plpgsql',
      'deptype',
      '[[|ALTER FUNCTION pass DEPENDS ON EXTENSION plpgsql]]',
    ),
  ],
  pg_description: [
    managed(
      'comment',
      'objoid classoid objsubid description',
      `COMMENT ON COLUMN t.a IS '[[x|y]]'`,
      `[[|COMMENT ON INDEX keyed_pkey IS 'x']]`,
    ),
    managed(
      'trigger_copy_comment',
      'description',
      `15 ${trigger('BEFORE INSERT ON parted FOR EACH ROW')}; [[|COMMENT ON TRIGGER g ON part IS 'x']]`,
    ),
    named(
      `the comment 'x' on the constraint t_a_not_null`,
      'description',
      `18 [[|COMMENT ON CONSTRAINT t_a_not_null ON t IS 'x']]`,
    ),
    named(
      `table part: the comment 'x' on the constraint k`,
      'description',
      `ALTER TABLE parted ADD CONSTRAINT k FOREIGN KEY (a) REFERENCES keyed; [[|COMMENT ON CONSTRAINT k ON part IS 'x']]`,
    ),
    named(
      `the comment 'x' on function span`,
      'description',
      `${RANGE} [[|COMMENT ON FUNCTION span(int, int) IS 'x']]`,
    ),
  ],
  pg_enum: [
    oid(),
    managed(
      'enum',
      'enumtypid enumsortorder enumlabel',
      `CREATE TYPE e AS ENUM ([['a', 'b'|'b', 'a']])`,
    ),
  ],
  pg_event_trigger: [
    managed(
      'event_trigger',
      'evtname evtevent evtfoid evtenabled evttags',
      ...[
        'ON [[sql_drop|table_rewrite]] EXECUTE FUNCTION f()',
        "ON sql_drop [[|WHEN TAG IN ('DROP TABLE')]] EXECUTE FUNCTION f()",
        'ON sql_drop EXECUTE FUNCTION f(); [[|ALTER EVENT TRIGGER e DISABLE]]',
      ].map(
        (rest) =>
          `CREATE FUNCTION f() RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN END'; CREATE EVENT TRIGGER e ${rest}`,
      ),
    ),
    named(
      'event trigger e',
      '*',
      `CREATE FUNCTION f() RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN END'; [[|CREATE EVENT TRIGGER e ON sql_drop EXECUTE FUNCTION f()]]`,
    ),
  ],
  pg_extension: [
    oid(),
    owner('extowner'),
    managed('extension', 'extname extnamespace', 'CREATE EXTENSION citext [[|SCHEMA other]]'),
    irrelevant(
      'extversion',
      'servers differ in their default, so it counts only where a file pins it; the kind compares that itself',
    ),
    derived('extrelocatable extconfig extcondition', "the extension's script"),
  ],
  pg_foreign_data_wrapper: [
    managed(
      'foreign_data_wrapper',
      'fdwname fdwvalidator fdwoptions',
      `CREATE FOREIGN DATA WRAPPER w [[|VALIDATOR postgresql_fdw_validator]]`,
      `CREATE FOREIGN DATA WRAPPER w [[|OPTIONS (x 'y')]]`,
    ),
    named('foreign-data wrapper w', '*', `[[|${WRAPPER}]]`),
  ],
  pg_foreign_server: [
    managed(
      'server',
      'srvname srvfdw srvtype srvversion srvoptions',
      `${WRAPPER} CREATE SERVER s [[|TYPE 't']] FOREIGN DATA WRAPPER w`,
      `${SERVER} [[|ALTER SERVER s VERSION '1']]`,
      `${SERVER} [[|ALTER SERVER s OPTIONS (x 'y')]]`,
    ),
    named('server s', '*', `[[|${SERVER}]]`),
  ],
  pg_foreign_table: [
    managed(
      'table',
      'ftrelid ftserver ftoptions',
      `${SERVER} CREATE FOREIGN TABLE f () SERVER s [[|OPTIONS (x 'y')]]`,
    ),
    named('foreign table f', '*', `${SERVER} [[|CREATE FOREIGN TABLE f () SERVER s]]`),
  ],
  pg_index: [
    oid('indexrelid'),
    managed(
      'index',
      'indrelid indkey indnatts indnkeyatts',
      'CREATE INDEX i ON t ([[a, c|a) INCLUDE (c]])',
    ),
    managed(
      'index',
      'indisunique indnullsnotdistinct',
      'CREATE [[|UNIQUE]] INDEX i ON t (a)',
      '15 CREATE UNIQUE INDEX i ON t (c) [[|NULLS NOT DISTINCT]]',
    ),
    managed(
      'index',
      'indcollation indclass',
      'CREATE INDEX i ON t (b [[|COLLATE "C"]])',
      'CREATE INDEX i ON t (b [[|text_pattern_ops]])',
    ),
    managed(
      'index',
      'indoption indexprs',
      'CREATE INDEX i ON t (a [[|DESC]])',
      'CREATE INDEX i ON t ([[lower|upper]](b))',
    ),
    managed('index', 'indpred', 'CREATE INDEX i ON t (a) [[|WHERE c > 0]]'),
    managed('index', 'indisvalid', 'CREATE INDEX i ON [[|ONLY]] parted (a)'),
    managed('clustering', 'indisclustered', '[[|ALTER TABLE keyed CLUSTER ON keyed_pkey]]'),
    managed(
      'replica_identity',
      'indisreplident',
      '[[|ALTER TABLE keyed REPLICA IDENTITY USING INDEX keyed_pkey]]',
    ),
    derived('indisprimary indisexclusion indimmediate', 'its constraint'),
    irrelevant(
      'indcheckxmin indisready indislive',
      'it is a stage of a build or a drop, and the index is not valid meanwhile',
    ),
  ],
  pg_inherits: [
    managed(
      'inheritance',
      'inhrelid inhparent inhseqno',
      'CREATE TABLE x () INHERITS ([[t, keyed|keyed, t]])',
    ),
    irrelevant(
      'inhdetachpending',
      'it is a stage of DETACH PARTITION CONCURRENTLY, which a file cannot state',
    ),
  ],
  pg_init_privs: [
    irrelevant(
      '*',
      'it is what the privileges of built-in objects and of extensions are compared with',
    ),
  ],
  pg_language: [
    named('language again', '*', '[[|CREATE LANGUAGE again HANDLER plpgsql_call_handler]]'),
  ],
  pg_largeobject: rows,
  pg_largeobject_metadata: rows,
  pg_namespace: [
    oid(),
    managed('owner', 'nspowner', `[[|ALTER SCHEMA public OWNER TO ${ROLE}]]`),
    managed('extension', 'nspname', 'CREATE SCHEMA x; CREATE EXTENSION citext SCHEMA [[x|other]]'),
    managed('grant', 'nspacl', `[[|GRANT USAGE ON SCHEMA public TO ${ROLE}]]`),
  ],
  pg_opclass: [
    managed(
      'operator_class',
      'opcname opcnamespace opcmethod opcfamily opcintype opcdefault opckeytype',
      'CREATE OPERATOR CLASS o [[|DEFAULT]] FOR TYPE t USING gist AS STORAGE int',
      'CREATE OPERATOR CLASS o FOR TYPE t USING gist AS STORAGE [[int|text]]',
      'CREATE OPERATOR CLASS o FOR TYPE t USING gist [[|FAMILY box_ops]] AS STORAGE int',
    ),
    named(
      'operator class o',
      '*',
      '[[|CREATE OPERATOR CLASS o FOR TYPE int USING btree AS FUNCTION 1 order_of(int, int)]]',
    ),
  ],
  pg_operator: [
    oid(),
    owner('oprowner'),
    managed(
      'operator',
      'oprname oprnamespace oprkind oprleft oprright oprcode',
      `[[|${operator('')}]]`,
    ),
    managed(
      'operator',
      'oprcanmerge oprcanhash',
      operator('[[|, MERGES]]'),
      operator('[[|, HASHES]]'),
    ),
    managed(
      'operator',
      'oprcom oprnegate',
      operator('[[|, COMMUTATOR = ===]]'),
      operator('[[|, NEGATOR = !==]]'),
    ),
    managed(
      'operator',
      'oprrest oprjoin',
      operator('[[|, RESTRICT = eqsel]]'),
      operator('[[|, JOIN = eqjoinsel]]'),
    ),
    derived('oprresult', 'its function'),
  ],
  pg_opfamily: [
    managed(
      'operator_family',
      'opfname opfnamespace opfmethod',
      'CREATE OPERATOR FAMILY o USING [[btree|hash]]',
    ),
    named('operator family o', '*', '[[|CREATE OPERATOR FAMILY o USING btree]]'),
  ],
  pg_parameter_acl: cluster,
  pg_partitioned_table: [
    managed(
      'table',
      'partrelid partstrat partnatts partattrs',
      'CREATE TABLE x (a int) PARTITION BY [[LIST|RANGE]] (a)',
    ),
    managed(
      'table',
      'partclass partcollation partexprs',
      ...['b [[|text_pattern_ops]]', 'b [[|COLLATE "C"]]', '[[lower|upper]](b)'].map(
        (key) => `CREATE TABLE x (b text) PARTITION BY RANGE (${key})`,
      ),
    ),
    derived('partdefid', 'the bounds of its partitions'),
  ],
  pg_policy: [
    oid(),
    managed(
      'policy',
      'polname polrelid polcmd polpermissive',
      'CREATE POLICY p ON t [[|FOR SELECT]]',
      'CREATE POLICY p ON t [[|AS RESTRICTIVE]]',
    ),
    managed('policy', 'polroles', `CREATE POLICY p ON t [[|TO ${ROLE}]]`),
    managed(
      'policy',
      'polqual polwithcheck',
      'CREATE POLICY p ON t USING (a > [[0|1]])',
      'CREATE POLICY p ON t WITH CHECK (a > [[0|1]])',
    ),
  ],
  pg_proc: [
    oid(),
    managed('owner', 'proowner', `[[|ALTER FUNCTION pass OWNER TO ${ROLE}]]`),
    managed(
      'function',
      'proname pronamespace prokind',
      routine('', '[[f|g]]() RETURNS int'),
      `CREATE [[FUNCTION f() RETURNS void|PROCEDURE f()]] LANGUAGE sql AS ''`,
    ),
    managed(
      'function',
      'prolang prosrc',
      `CREATE FUNCTION f() RETURNS void LANGUAGE [[sql AS ''|plpgsql AS 'BEGIN END']]`,
    ),
    managed('function', 'prosqlbody', 'CREATE FUNCTION f() RETURNS int RETURN [[1|2]]'),
    managed(
      'function',
      'probin',
      `CREATE FUNCTION f() RETURNS language_handler LANGUAGE c AS '[[|$libdir/]]plpgsql', 'plpgsql_call_handler'`,
    ),
    managed(
      'function',
      'procost prorows',
      routine('[[|COST 5]]'),
      routine('[[|ROWS 5]]', 'f() RETURNS SETOF int'),
    ),
    managed(
      'function',
      'prosecdef proleakproof proisstrict',
      ...['SECURITY DEFINER', 'LEAKPROOF', 'STRICT'].map((word) => routine(`[[|${word}]]`)),
    ),
    managed(
      'function',
      'provolatile proparallel',
      routine('[[|STABLE]]'),
      routine('[[|PARALLEL SAFE]]'),
    ),
    managed(
      'function',
      'prosupport proconfig',
      routine('[[|SUPPORT textlike_support]]'),
      routine('[[|SET work_mem = 999]]'),
    ),
    managed('function', 'proretset prorettype', routine('', 'f() RETURNS [[|SETOF]] int')),
    managed(
      'function',
      'pronargs proargtypes proargnames',
      routine('', 'f([[a|b]] int) RETURNS int'),
    ),
    managed(
      'function',
      'provariadic proallargtypes proargmodes',
      routine('', 'f([[|VARIADIC]] a int[]) RETURNS int'),
    ),
    managed(
      'function',
      'pronargdefaults proargdefaults',
      routine('', 'f(a int = [[1|2]]) RETURNS int'),
    ),
    named(
      'TRANSFORM FOR TYPE integer',
      'protrftypes',
      TRANSFORM + routine('[[|TRANSFORM FOR TYPE int]]'),
    ),
    managed('grant', 'proacl', '[[|REVOKE EXECUTE ON FUNCTION pass FROM PUBLIC]]'),
    managed(
      'constructor_grant',
      'proacl',
      `${RANGE} [[|REVOKE EXECUTE ON FUNCTION span(int, int) FROM PUBLIC]]`,
    ),
    named(
      'function pass(): EXECUTE revoked from its owner',
      'proacl',
      '[[|REVOKE EXECUTE ON FUNCTION pass FROM CURRENT_USER]]',
    ),
    named(
      `function pg_ls_waldir(): EXECUTE granted to ${ROLE}`,
      'proacl',
      `[[|GRANT EXECUTE ON FUNCTION pg_ls_waldir TO ${ROLE}]]`,
    ),
    named(
      'function citext_hash(citext): EXECUTE revoked from PUBLIC',
      'proacl',
      'CREATE EXTENSION citext; [[|REVOKE EXECUTE ON FUNCTION citext_hash FROM PUBLIC]]',
    ),
  ],
  pg_publication: [
    managed(
      'publication',
      'pubname puballtables pubinsert pubupdate pubdelete pubtruncate pubviaroot pubgencols',
      'CREATE PUBLICATION p [[|FOR ALL TABLES]]',
      "CREATE PUBLICATION p WITH (publish = '[[insert|update]]')",
      "CREATE PUBLICATION p WITH (publish = '[[delete|truncate]]')",
      'CREATE PUBLICATION p [[|WITH (publish_via_partition_root)]]',
      '18 CREATE PUBLICATION p [[|WITH (publish_generated_columns = stored)]]',
    ),
    named('publication p', '*', '[[|CREATE PUBLICATION p]]'),
  ],
  pg_publication_namespace: [
    managed(
      'publication_schema',
      'pnpubid pnnspid',
      '15 CREATE PUBLICATION p [[|FOR TABLES IN SCHEMA public]]',
    ),
    named('publication p', '*', '15 [[|CREATE PUBLICATION p FOR TABLES IN SCHEMA public]]'),
  ],
  pg_publication_rel: [
    managed(
      'publication_table',
      'prpubid prrelid prqual prattrs',
      'CREATE PUBLICATION p FOR TABLE [[t|keyed]]',
      '15 CREATE PUBLICATION p FOR TABLE t [[|(a)]]',
      '15 CREATE PUBLICATION p FOR TABLE t [[|WHERE (a > 0)]]',
    ),
    named('publication p', '*', '[[|CREATE PUBLICATION p FOR TABLE t]]'),
  ],
  pg_range: [
    managed('range', 'rngtypid rngsubtype', 'CREATE TYPE r AS RANGE (SUBTYPE = [[int|text]])'),
    managed(
      'range',
      'rngmultitypid rngcollation rngsubopc',
      ...['MULTIRANGE_TYPE_NAME = m', 'COLLATION = "C"', 'SUBTYPE_OPCLASS = text_pattern_ops'].map(
        (more) => `CREATE TYPE r AS RANGE (SUBTYPE = text [[|, ${more}]])`,
      ),
    ),
    managed(
      'range',
      'rngsubdiff',
      'CREATE TYPE r AS RANGE (SUBTYPE = float8 [[|, SUBTYPE_DIFF = float8mi]])',
    ),
    managed(
      'range',
      'rngcanonical',
      `CREATE TYPE r; CREATE FUNCTION f(r) RETURNS r LANGUAGE internal IMMUTABLE AS 'int4range_canonical';
      CREATE TYPE r AS RANGE (SUBTYPE = int [[|, CANONICAL = f]])`,
    ),
    derived(
      'rngconstruct2 rngconstruct3 rngmltconstruct0 rngmltconstruct1 rngmltconstruct2',
      'the range',
    ),
  ],
  pg_replication_origin: cluster,
  pg_rewrite: [
    oid(),
    managed(
      'rule',
      'rulename ev_class ev_type',
      'CREATE RULE r AS ON [[INSERT|UPDATE]] TO t DO NOTHING',
    ),
    managed(
      'rule',
      'is_instead ev_qual',
      'CREATE RULE r AS ON INSERT TO t DO [[|INSTEAD]] NOTHING',
      'CREATE RULE r AS ON INSERT TO t [[|WHERE new.a > 0]] DO NOTHING',
    ),
    managed(
      'rule',
      'ev_enabled',
      'CREATE RULE r AS ON INSERT TO t DO NOTHING; [[|ALTER TABLE t DISABLE RULE r]]',
    ),
    managed('view', 'ev_action', 'CREATE VIEW v AS SELECT [[1|2]] AS a'),
  ],
  // SECURITY LABEL needs a provider, which no stock server has loaded.
  pg_seclabel: [
    named(
      'table t: a security label for anon',
      '*',
      `[[|INSERT INTO pg_seclabel VALUES ('t'::regclass, 'pg_class'::regclass, 2, 'anon', 'x')]]`,
    ),
  ],
  pg_sequence: [
    managed(
      'sequence',
      'seqrelid seqtypid seqstart seqincrement seqmax seqmin seqcache seqcycle',
      ...[
        'AS int',
        'START 5',
        'INCREMENT 5',
        'MAXVALUE 5',
        'MINVALUE 0 START 1',
        'CACHE 5',
        'CYCLE',
      ].map((more) => `CREATE SEQUENCE q [[|${more}]]`),
    ),
  ],
  pg_shdepend: [derived('*', 'owners, privileges and policies')],
  pg_shdescription: cluster,
  pg_shseclabel: cluster,
  pg_statistic: rows,
  pg_statistic_ext: [
    oid(),
    owner('stxowner'),
    managed(
      'statistics',
      'stxrelid stxname stxnamespace stxkeys stxexprs',
      'CREATE STATISTICS s ON a, [[b|lower(b)]] FROM t',
    ),
    managed(
      'statistics',
      'stxkind stxstattarget',
      'CREATE STATISTICS s [[|(mcv)]] ON a, b FROM t',
      'CREATE STATISTICS s ON a, b FROM t; [[|ALTER STATISTICS s SET STATISTICS 5]]',
    ),
  ],
  pg_statistic_ext_data: rows,
  pg_subscription: [
    named(
      'subscription s',
      '*',
      `[[|CREATE SUBSCRIPTION s CONNECTION '' PUBLICATION p WITH (connect = false, slot_name = NONE)]]`,
    ),
  ],
  pg_subscription_rel: [derived('*', 'the publications that a subscription follows')],
  pg_tablespace: cluster,
  pg_transform: [named('transform for integer', '*', `[[|${TRANSFORM}]]`)],
  pg_trigger: [
    oid('oid tgconstraint tgconstrindid'),
    managed('trigger', 'tgrelid tgname tgfoid tgtype', trigger('[[BEFORE|AFTER]] INSERT ON t')),
    managed(
      'trigger',
      'tgattr tgqual',
      trigger('AFTER UPDATE [[|OF a]] ON t'),
      trigger('AFTER UPDATE ON t [[|WHEN (true)]]'),
    ),
    managed(
      'trigger',
      'tgnargs tgargs',
      'CREATE TRIGGER g AFTER INSERT ON t EXECUTE FUNCTION pass([[1|2]])',
    ),
    managed(
      'trigger',
      'tgoldtable tgnewtable',
      trigger('AFTER UPDATE ON t REFERENCING [[OLD|NEW]] TABLE AS x'),
    ),
    managed(
      'trigger',
      'tgconstrrelid tgdeferrable tginitdeferred',
      ...['FROM keyed', 'INITIALLY DEFERRED'].map(
        (more) =>
          `CREATE CONSTRAINT TRIGGER g AFTER INSERT ON t [[|${more}]] FOR EACH ROW EXECUTE FUNCTION pass()`,
      ),
    ),
    managed(
      'trigger',
      'tgenabled',
      `${trigger('AFTER INSERT ON t')}; [[|ALTER TABLE t DISABLE TRIGGER g]]`,
    ),
    managed(
      'trigger_copy',
      'tgparentid',
      `${trigger('AFTER INSERT ON parted FOR EACH ROW')}; [[|ALTER TABLE part DISABLE TRIGGER g]]`,
    ),
    named(
      'table t: the triggers that enforce k are disabled',
      'tgisinternal tgenabled',
      `${foreignKey('')}; [[|ALTER TABLE t DISABLE TRIGGER ALL]]`,
    ),
    named(
      'table t: the triggers that enforce k are disabled',
      'tgenabled',
      'ALTER TABLE t ADD CONSTRAINT k UNIQUE (a) DEFERRABLE; [[|ALTER TABLE t DISABLE TRIGGER ALL]]',
    ),
  ],
  pg_ts_config: [
    oid(),
    owner('cfgowner'),
    managed(
      'text_search_configuration',
      'cfgname cfgnamespace cfgparser',
      '[[|CREATE TEXT SEARCH CONFIGURATION c (PARSER = default)]]',
    ),
  ],
  pg_ts_config_map: [
    managed(
      'text_search_configuration',
      'mapcfg maptokentype mapseqno mapdict',
      'CREATE TEXT SEARCH CONFIGURATION c (COPY = [[simple|english]])',
    ),
  ],
  pg_ts_dict: [
    oid(),
    owner('dictowner'),
    managed(
      'text_search_dictionary',
      'dictname dictnamespace dicttemplate dictinitoption',
      'CREATE TEXT SEARCH DICTIONARY d (TEMPLATE = simple [[|, ACCEPT = false]])',
    ),
  ],
  pg_ts_parser: [
    named(
      'text search parser p',
      '*',
      '[[|CREATE TEXT SEARCH PARSER p (START = prsd_start, GETTOKEN = prsd_nexttoken, END = prsd_end, LEXTYPES = prsd_lextype)]]',
    ),
  ],
  pg_ts_template: [
    named(
      'text search template p',
      '*',
      '[[|CREATE TEXT SEARCH TEMPLATE p (LEXIZE = dsimple_lexize)]]',
    ),
  ],
  pg_type: [
    oid('oid typrelid typarray'),
    managed('owner', 'typowner', `${RANGE} [[|ALTER TYPE span OWNER TO ${ROLE}]]`),
    managed('composite', 'typname typnamespace typtype', 'CREATE TYPE x AS [[ENUM|]] ()'),
    managed(
      'domain',
      'typbasetype typtypmod typcollation',
      'CREATE DOMAIN d AS varchar([[1|2]])',
      'CREATE DOMAIN d AS text [[|COLLATE "C"]]',
    ),
    managed('domain', 'typnotnull', 'CREATE DOMAIN d AS int [[|NOT NULL]]'),
    managed('domain_default', 'typdefaultbin typdefault', 'CREATE DOMAIN d AS int DEFAULT [[1|2]]'),
    managed('grant', 'typacl', `${RANGE} [[|REVOKE USAGE ON TYPE span FROM PUBLIC]]`),
    named(
      'table t: USAGE on the type t is held by nobody',
      'typacl',
      '[[|REVOKE USAGE ON TYPE t FROM PUBLIC]]',
    ),
    named(
      'type money: USAGE revoked from PUBLIC',
      'typacl',
      '[[|REVOKE USAGE ON TYPE money FROM PUBLIC]]',
    ),
    named('type x', 'typisdefined', '[[|CREATE TYPE x]]'),
    // Only a base type can choose these.
    named(
      'type x',
      `typlen typbyval typcategory typispreferred typdelim typsubscript typelem typinput typoutput typreceive typsend
      typmodin typmodout typanalyze typalign typstorage`,
      `[[|CREATE TYPE x; CREATE FUNCTION x_in(cstring) RETURNS x LANGUAGE internal STRICT AS 'int4in';
      CREATE FUNCTION x_out(x) RETURNS cstring LANGUAGE internal STRICT AS 'int4out';
      CREATE TYPE x (INPUT = x_in, OUTPUT = x_out, LIKE = int)]]`,
    ),
    irrelevant('typndims', 'PostgreSQL does not enforce it, and pg_dump does not keep it'),
  ],
  pg_user_mapping: [
    managed(
      'user_mapping',
      'umuser umserver umoptions',
      `${SERVER} CREATE USER MAPPING FOR [[PUBLIC|${ROLE}]] SERVER s`,
      `${SERVER} CREATE USER MAPPING FOR PUBLIC SERVER s [[|OPTIONS (x 'y')]]`,
    ),
    named('server s', '*', `[[|${SERVER} CREATE USER MAPPING FOR PUBLIC SERVER s]]`),
  ],
  ...Object.fromEntries(
    ['element', 'element_label', 'label', 'label_property', 'property'].map((part) => [
      `pg_propgraph_${part}`,
      [
        derived(
          '*',
          'the definition of a property graph, which is named as a whole by its row in pg_class',
        ),
      ],
    ]),
  ),
};
