CREATE FUNCTION twice(n bigint) RETURNS bigint LANGUAGE sql IMMUTABLE AS 'SELECT n * 2';
CREATE TABLE reading (id int NOT NULL, n int, doubled bigint) PARTITION BY RANGE (id);
CREATE TABLE reading_low PARTITION OF reading FOR VALUES FROM (MINVALUE) TO (2);
CREATE TABLE reading_rest PARTITION OF reading DEFAULT;
CREATE INDEX reading_twice ON reading (twice(n));
