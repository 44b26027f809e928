-- As written.
CREATE TABLE written (
  id int, state varchar(9),
  CONSTRAINT known CHECK (state IN ('a', 'b')),
  CONSTRAINT either CHECK (state NOT IN ('c', 'd') OR id IS NULL),
  CONSTRAINT small CHECK (id BETWEEN 0 AND 99 AND (id <> 50 AND id <> 51))
) PARTITION BY RANGE (id);
CREATE TABLE written_0 PARTITION OF written FOR VALUES FROM (0) TO (10);
CREATE INDEX written_open ON written (id) WHERE state IN ('a', 'b') AND id BETWEEN 0 AND 99;
-- As pg_dump restores it.
CREATE TABLE restored (
  id int, state varchar(9),
  CONSTRAINT known CHECK (state::text = ANY (ARRAY['a'::varchar::text, 'b'::varchar::text])),
  CONSTRAINT either CHECK (state::text <> ALL (ARRAY['c'::varchar::text, 'd'::varchar::text]) OR id IS NULL),
  CONSTRAINT small CHECK (id >= 0 AND id <= 99 AND id <> 50 AND id <> 51)
) PARTITION BY RANGE (id);
CREATE TABLE restored_0 PARTITION OF restored FOR VALUES FROM (0) TO (10);
CREATE TABLE restored_20 (
  id int, state varchar(9),
  CONSTRAINT known CHECK (state IN ('a', 'b')),
  CONSTRAINT either CHECK (state NOT IN ('c', 'd') OR id IS NULL),
  CONSTRAINT small CHECK (id BETWEEN 0 AND 99 AND (id <> 50 AND id <> 51))
);
CREATE TABLE written_20 (id int, state varchar(9));
CREATE TABLE rekeyed (
  id int, state varchar(9),
  CONSTRAINT known CHECK (state IN ('a', 'b')),
  CONSTRAINT either CHECK (state NOT IN ('c', 'd') OR id IS NULL),
  CONSTRAINT small CHECK (id BETWEEN 0 AND 99 AND (id <> 50 AND id <> 51))
) PARTITION BY RANGE (id);
CREATE TABLE rekeyed_0 PARTITION OF rekeyed FOR VALUES FROM (0) TO (10);
CREATE TABLE parent (
  id int, state varchar(9),
  CONSTRAINT known CHECK (state IN ('a', 'b')),
  CONSTRAINT either CHECK (state NOT IN ('c', 'd') OR id IS NULL),
  CONSTRAINT small CHECK (id BETWEEN 0 AND 99 AND (id <> 50 AND id <> 51))
);
CREATE TABLE child (
  id int, state varchar(9),
  CONSTRAINT known CHECK (state::text = ANY (ARRAY['a'::varchar::text, 'b'::varchar::text])),
  CONSTRAINT either CHECK (state::text <> ALL (ARRAY['c'::varchar::text, 'd'::varchar::text]) OR id IS NULL),
  CONSTRAINT small CHECK (id >= 0 AND id <= 99 AND id <> 50 AND id <> 51)
);
