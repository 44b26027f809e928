CREATE TABLE written (
  id int, state varchar(9),
  CONSTRAINT known CHECK (state IN ('a', 'b')),
  CONSTRAINT either CHECK (state NOT IN ('c', 'd') OR id IS NULL),
  CONSTRAINT small CHECK (id BETWEEN 0 AND 99 AND (id <> 50 AND id <> 51))
) PARTITION BY RANGE (id);
CREATE TABLE written_0 PARTITION OF written FOR VALUES FROM (0) TO (10);
CREATE TABLE written_10 PARTITION OF written FOR VALUES FROM (10) TO (20);
CREATE TABLE written_20 PARTITION OF written FOR VALUES FROM (20) TO (30);
CREATE INDEX written_open ON written (id) WHERE state IN ('a', 'b') AND id BETWEEN 0 AND 99;
CREATE TABLE restored (
  id int,
  status varchar(9), -- pgschema:renamed-from state
  CONSTRAINT known CHECK (status IN ('a', 'b')),
  CONSTRAINT either CHECK (status NOT IN ('c', 'd') OR id IS NULL),
  CONSTRAINT small CHECK (id BETWEEN 0 AND 99 AND (id <> 50 AND id <> 51))
) PARTITION BY RANGE (id);
CREATE TABLE restored_0 PARTITION OF restored FOR VALUES FROM (0) TO (10);
CREATE TABLE restored_10 PARTITION OF restored FOR VALUES FROM (10) TO (20);
CREATE TABLE restored_20 PARTITION OF restored FOR VALUES FROM (20) TO (30);
CREATE TABLE rekeyed (
  id int, state varchar(9),
  CONSTRAINT known CHECK (state IN ('a', 'b')),
  CONSTRAINT either CHECK (state NOT IN ('c', 'd') OR id IS NULL),
  CONSTRAINT small CHECK (id BETWEEN 0 AND 99 AND (id <> 50 AND id <> 51))
) PARTITION BY RANGE ((id + 0));
CREATE TABLE rekeyed_0 PARTITION OF rekeyed FOR VALUES FROM (0) TO (10);
CREATE TABLE parent (
  id int, state varchar(9),
  CONSTRAINT known CHECK (state IN ('a', 'b')),
  CONSTRAINT either CHECK (state NOT IN ('c', 'd') OR id IS NULL),
  CONSTRAINT small CHECK (id BETWEEN 0 AND 99 AND (id <> 50 AND id <> 51))
);
CREATE TABLE child () INHERITS (parent);
