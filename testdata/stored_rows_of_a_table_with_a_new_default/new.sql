CREATE TABLE orders (id int PRIMARY KEY, state text NOT NULL DEFAULT 'open');
CREATE TYPE change AS (at date, was orders);
CREATE TABLE history (change change);
