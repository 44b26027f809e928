CREATE FUNCTION twice(n bigint) RETURNS bigint LANGUAGE sql IMMUTABLE AS 'SELECT n * 2';
CREATE TABLE reading (id int, n int DEFAULT twice(1) CONSTRAINT fine CHECK (twice(n) >= 0));
CREATE TABLE reading_2020 () INHERITS (reading);
