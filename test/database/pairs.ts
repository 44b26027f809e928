// Pairs of schemas with objects of the database as a whole. Model-written.
// `[[this|that]]` is where the two differ. Each pair holds many changes, to need few databases.

const procedural = (name, body = '') =>
  `CREATE FUNCTION ${name}() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN ${body} END $$`;
const routine = (head, body) =>
  `CREATE FUNCTION ${head} LANGUAGE sql IMMUTABLE AS $$ SELECT ${body} $$`;

const comparisons = (type, value) =>
  ['<', '<=', '=', '>=', '>']
    .map(
      (
        sign,
        at,
      ) => `${routine(`${type}_${at}(a ${type}, b ${type}) RETURNS boolean`, `a${value} ${sign} b${value}`)};
      CREATE OPERATOR ${sign} (FUNCTION = ${type}_${at}, LEFTARG = ${type}, RIGHTARG = ${type});`,
    )
    .join('\n');
const BTREE = 'OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >';

export const PAIRS = [
  {
    name: 'publications',
    sql: `
      CREATE TABLE a (id int PRIMARY KEY);
      CREATE TABLE "B b" (id int PRIMARY KEY);
      CREATE TABLE heir () INHERITS (a);
      ALTER TABLE heir REPLICA IDENTITY FULL;
      CREATE [[|UNLOGGED]] TABLE scratch (id int PRIMARY KEY);
      CREATE TABLE copied (id int PRIMARY KEY) [[|PARTITION BY RANGE (id); CREATE TABLE rest PARTITION OF copied DEFAULT]];
      [[CREATE TABLE gone (id int PRIMARY KEY); CREATE PUBLICATION with_gone FOR TABLE gone, a;|]]
      CREATE PUBLICATION "Odd one" FOR TABLE [[ONLY a, scratch, gone|a, "B b"]], copied;
      COMMENT ON PUBLICATION "Odd one" IS '[[it''s old|new]]';
      CREATE PUBLICATION options [[|WITH (publish = 'insert, truncate', publish_via_partition_root)]];
      CREATE PUBLICATION silent WITH (publish = '[[|insert]]');
      CREATE PUBLICATION widened FOR [[TABLE a|ALL TABLES]] WITH (publish = 'insert');
      COMMENT ON PUBLICATION widened IS 'kept';
      [[|CREATE PUBLICATION later; ALTER PUBLICATION later ADD TABLE "B b"; ALTER PUBLICATION later RENAME TO renamed;]]`,
    data: 'INSERT INTO copied VALUES (1), (2)',
    check: 'SELECT count(*) = 2 FROM copied',
  },
  {
    name: 'column lists, row filters and schemas',
    minVersion: 15,
    scope: { allSchemas: true },
    sql: `
      CREATE SCHEMA one; [[|CREATE SCHEMA two; CREATE TABLE two.t (id int PRIMARY KEY);]]
      CREATE TABLE one.t (id int PRIMARY KEY);
      CREATE TABLE wide (id [[int|bigint]] PRIMARY KEY, [[old text,|]] z text, "A" text [[|, fresh text]]);
      CREATE TABLE parted (id int PRIMARY KEY) PARTITION BY RANGE (id);
      CREATE TABLE part PARTITION OF parted DEFAULT;
      CREATE PUBLICATION lists FOR TABLE wide (id, z, "A", [[old|fresh]]);
      CREATE PUBLICATION filter FOR TABLE wide WHERE (id > 0), one.t [[|WHERE (id IN (1, 2))]];
      CREATE PUBLICATION schemas FOR [[TABLE wide (id), one.t|TABLES IN SCHEMA one, two, TABLE wide]];
      CREATE PUBLICATION rooted FOR TABLE parted [[|WHERE (id <> 7) WITH (publish_via_partition_root)]];`,
    data: 'INSERT INTO wide (id) VALUES (1)',
    check: 'SELECT count(*) = 1 FROM wide',
  },
  {
    name: 'generated columns and the one schema',
    minVersion: 18,
    sql: `CREATE TABLE t (id int PRIMARY KEY, twice int GENERATED ALWAYS AS (id * 2) STORED);
      CREATE PUBLICATION p [[|FOR TABLES IN SCHEMA public WITH (publish_generated_columns = stored)]];`,
  },
  {
    name: 'event triggers',
    sql: `
      ${procedural('note', 'RAISE NOTICE [[$n$old$n$|$n$new$n$]];')};
      ${procedural('[[former|latter]]')};
      CREATE EVENT TRIGGER "Tagged" ON ddl_command_end
        WHEN TAG IN ('create table' [[|, 'ALTER TABLE']]) EXECUTE FUNCTION note();
      COMMENT ON EVENT TRIGGER "Tagged" IS 'kept';
      CREATE EVENT TRIGGER moved ON [[sql_drop|table_rewrite]] EXECUTE PROCEDURE [[former|latter]]();
      ALTER EVENT TRIGGER moved ENABLE REPLICA;
      CREATE EVENT TRIGGER switched ON ddl_command_start EXECUTE FUNCTION note();
      ALTER EVENT TRIGGER switched [[DISABLE|ENABLE ALWAYS]];
      [[|CREATE EVENT TRIGGER added ON sql_drop EXECUTE FUNCTION note(); COMMENT ON EVENT TRIGGER added IS 'new';]]`,
  },
  {
    name: 'casts',
    sql: `
      CREATE TYPE size AS ENUM ([['s', 'm', 'l'|'l', 's']]);
      CREATE TYPE pair AS (x int, y int);
      ${routine('x_of(p pair) RETURNS int', 'p.x')};
      ${routine('y_of(p pair) RETURNS int', 'p.y')};
      CREATE CAST (pair AS int) WITH FUNCTION [[x_of|y_of]](pair);
      CREATE CAST (size AS json) WITH INOUT AS [[ASSIGNMENT|IMPLICIT]];
      COMMENT ON CAST (size AS json) IS 'kept';
      CREATE TABLE t (s size, p pair);
      CREATE VIEW picked AS SELECT p::int AS n, s::json AS j FROM t;
      [[|CREATE CAST (date AS int) WITHOUT FUNCTION;
      ${routine('width(r t) RETURNS bigint', '2')};
      CREATE CAST (t AS bigint) WITH FUNCTION width(t);
      CREATE FUNCTION a_user(r t) RETURNS bigint LANGUAGE sql RETURN r::bigint;
      CREATE DOMAIN early AS date CHECK (VALUE::int > 0);]]`,
    data: `INSERT INTO t VALUES ('s', (1, 2))`,
    check: 'SELECT n = 2 FROM picked',
  },
  {
    name: 'operator classes',
    sql: `
      CREATE TYPE pair AS (x int, y int);
      ${comparisons('pair', '.x')}
      ${routine('by_x(a pair, b pair) RETURNS int', 'a.x - b.x')};
      ${routine('also_by_x(a pair, b pair) RETURNS int', 'sign(a.x - b.x)::int')};
      ${routine('with_int(a pair, b int) RETURNS int', 'a.x - b')};
      ${routine('[[is_int|equals_int]](a pair, b int) RETURNS boolean', 'a.x = b')};
      CREATE OPERATOR = (FUNCTION = [[is_int|equals_int]], LEFTARG = pair, RIGHTARG = int);
      CREATE OPERATOR FAMILY "Pairs" USING btree;
      COMMENT ON OPERATOR FAMILY "Pairs" USING btree IS '[[old|new]]';
      CREATE OPERATOR CLASS pair_ops DEFAULT FOR TYPE pair USING btree FAMILY "Pairs"
        AS ${BTREE}, FUNCTION 1 [[by_x|also_by_x]](pair, pair);
      COMMENT ON OPERATOR CLASS pair_ops USING btree IS 'kept';
      ALTER OPERATOR FAMILY "Pairs" USING btree ADD OPERATOR 3 = (pair, int) [[|, FUNCTION 1 with_int(pair, int)]];
      CREATE TABLE t (p pair UNIQUE, b box, n int);
      CREATE INDEX by_pair ON t (p, n);
      CREATE OPERATOR CLASS boxes FOR TYPE box USING gist AS
        OPERATOR 3 &&, [[OPERATOR 7 @>|OPERATOR 15 <-> (box, point) FOR ORDER BY float_ops]],
        FUNCTION 1 gist_box_consistent(internal, box, smallint, oid, internal),
        FUNCTION 2 gist_box_union(internal, internal),
        FUNCTION 5 gist_box_penalty(internal, internal, internal),
        FUNCTION 6 gist_box_picksplit(internal, internal), FUNCTION 7 gist_box_same(box, box, internal);
      CREATE INDEX by_box ON t USING gist (b boxes);
      [[CREATE OPERATOR FAMILY unused USING hash; ALTER OPERATOR FAMILY unused USING hash ADD OPERATOR 1 = (pair, int);|
      CREATE OPERATOR CLASS hashed FOR TYPE int USING hash AS OPERATOR 1 =, FUNCTION 1 hashint4(int);
      CREATE INDEX by_hash ON t USING hash (n hashed);
      CREATE OPERATOR CLASS words FOR TYPE text[] USING gin AS OPERATOR 1 && (anyarray, anyarray), STORAGE text;
      ALTER OPERATOR FAMILY integer_ops USING btree ADD FUNCTION 1 with_int(pair, int);]]`,
    data: `INSERT INTO t VALUES ((1, 2), '(0,0),(1,1)', 3)`,
    check: 'SELECT count(*) = 1 FROM t',
  },
].map(({ sql, ...rest }) => {
  const side = (which) => sql.replace(/\[\[(.*?)\|(.*?)\]\](?!\])/gs, which);
  return { ...rest, before: side('$1'), after: side('$2') };
});
