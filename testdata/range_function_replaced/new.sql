CREATE FUNCTION d(c int, b int) RETURNS float8 LANGUAGE sql IMMUTABLE AS 'SELECT 0';
CREATE TYPE g AS RANGE (subtype=int, subtype_diff=d);
CREATE TABLE r (x g);
