CREATE TYPE mood AS ENUM ('ok');
CREATE TABLE people (id bigint, now mood, name text);
CREATE VIEW shown AS SELECT id, now, name, NULL::int AS size FROM people;
CREATE FUNCTION size_of(p shown) RETURNS int LANGUAGE sql RETURN length(p.name);
CREATE OR REPLACE VIEW shown AS SELECT id, now, name, size_of((id, now, name, NULL)::shown) AS size FROM people;
CREATE MATERIALIZED VIEW sizes AS SELECT size FROM shown;
