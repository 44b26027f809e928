CREATE FUNCTION valid(n bigint) RETURNS boolean LANGUAGE sql IMMUTABLE AS 'SELECT n > 0';
CREATE TABLE counts (n int CHECK (valid(n)));
CREATE VIEW good AS SELECT n FROM counts WHERE valid(n) AND n < 9;
CREATE POLICY only_valid ON counts TO PUBLIC USING (valid(n));
