CREATE TABLE events (
    id bigint GENERATED ALWAYS AS IDENTITY, n serial, at bigint NOT NULL, fresh text DEFAULT 'x', PRIMARY KEY (id, at)
) PARTITION BY RANGE (at);
CREATE TABLE events_a PARTITION OF events FOR VALUES FROM (0) TO (10);
CREATE TABLE events_rest PARTITION OF events DEFAULT;
CREATE INDEX events_n_idx ON events (n);
CREATE TABLE remarks (id bigint, at int, FOREIGN KEY (id, at) REFERENCES events ON DELETE CASCADE);
CREATE VIEW latest AS SELECT max(at) FROM events;
GRANT SELECT ON events TO reader;
COMMENT ON COLUMN events.n IS 'Counts';
ALTER TABLE events ENABLE ROW LEVEL SECURITY;
CREATE POLICY early ON events USING (at < 5);
