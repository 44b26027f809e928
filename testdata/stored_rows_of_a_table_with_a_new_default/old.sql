CREATE TABLE orders (id int PRIMARY KEY);
CREATE TYPE change AS (at date, was orders);
CREATE TABLE history (change change);
