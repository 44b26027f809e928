CREATE TABLE orders (id bigint, total int, state text DEFAULT 'open');
CREATE TABLE history (was orders);
CREATE TABLE parts (id int, size int DEFAULT 2);
CREATE MATERIALIZED VIEW all_parts AS SELECT parts AS part FROM parts;
