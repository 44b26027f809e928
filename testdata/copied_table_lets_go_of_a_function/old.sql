CREATE FUNCTION twice(n int) RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT n * 2';
CREATE TABLE reading (id bigint NOT NULL, n int, doubled bigint GENERATED ALWAYS AS (twice(n)) STORED) PARTITION BY RANGE (id);
CREATE TABLE reading_low PARTITION OF reading FOR VALUES FROM (MINVALUE) TO (2);
CREATE TABLE reading_rest PARTITION OF reading DEFAULT;
CREATE INDEX reading_twice ON reading (twice(n));
