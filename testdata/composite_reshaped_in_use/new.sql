CREATE TYPE address AS (zip bigint, country text, street varchar(40));
CREATE TYPE contact AS (name text, home address);
CREATE TABLE members (id int, home address, others address[], friend contact);
COMMENT ON COLUMN address.zip IS 'Digits';
CREATE VIEW zips AS SELECT (home).zip FROM members;
