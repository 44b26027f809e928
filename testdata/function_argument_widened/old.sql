CREATE FUNCTION valid(n int) RETURNS boolean LANGUAGE sql IMMUTABLE AS 'SELECT n > 0';
CREATE TABLE counts (n int CHECK (valid(n)));
CREATE VIEW good AS SELECT n FROM counts WHERE valid(n);
CREATE POLICY only_valid ON counts TO reader USING (valid(n));
