CREATE TYPE person AS (name text, age int);
CREATE TABLE people OF person (name NOT NULL);
CREATE TABLE pairs (one person);
