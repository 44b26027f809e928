CREATE TYPE person AS (name text, born date, town text);
CREATE TABLE people OF person (name NOT NULL);
CREATE TABLE pairs (one person);
