CREATE TABLE kinds (id int PRIMARY KEY);
CREATE TABLE events (
    id int NOT NULL, at int NOT NULL, kind int REFERENCES kinds, note text NOT NULL DEFAULT 'x' CHECK (note <> ''),
    PRIMARY KEY (id, at)
) PARTITION BY RANGE (at);
CREATE TABLE events_a PARTITION OF events FOR VALUES FROM (0) TO (10);
CREATE TABLE events_b PARTITION OF events FOR VALUES FROM (10) TO (20) PARTITION BY HASH (at);
CREATE TABLE events_b0 PARTITION OF events_b FOR VALUES WITH (MODULUS 1, REMAINDER 0);
CREATE TABLE events_c PARTITION OF events FOR VALUES FROM (20) TO (30);
CREATE INDEX events_kind_idx ON events (kind);
CREATE INDEX events_by_idx ON events (id, at);
CREATE VIEW first_kinds AS SELECT kind FROM events_a;
