CREATE TABLE visit (n bigint);
GRANT SELECT ON visit TO PUBLIC;
CREATE VIEW busy AS SELECT n FROM visit;
CREATE MATERIALIZED VIEW seen_by AS SELECT n, current_user::text AS who FROM visit;
