CREATE TABLE kinds (id int PRIMARY KEY);
CREATE TABLE events (
    id int, at int NOT NULL, kind smallint, old text
) PARTITION BY RANGE (at);
CREATE TABLE events_a PARTITION OF events FOR VALUES FROM (0) TO (10);
CREATE TABLE events_b PARTITION OF events FOR VALUES FROM (10) TO (20) PARTITION BY HASH (at);
CREATE TABLE events_b0 PARTITION OF events_b FOR VALUES WITH (MODULUS 1, REMAINDER 0);
CREATE INDEX events_kind_idx ON events (kind);
CREATE INDEX events_by_idx ON events (id);
CREATE VIEW first_kinds AS SELECT kind FROM events_a;
