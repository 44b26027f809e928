CREATE TABLE orders (id int, total int);
CREATE TABLE parts (id int);
CREATE MATERIALIZED VIEW all_parts AS SELECT parts AS part FROM parts;
