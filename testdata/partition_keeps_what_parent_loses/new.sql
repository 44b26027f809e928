CREATE TABLE events (at int, n int DEFAULT 2) PARTITION BY RANGE (at);
CREATE TABLE events_a PARTITION OF events (n NOT NULL CONSTRAINT positive CHECK (n > 0)) FOR VALUES FROM (0) TO (10);
CREATE INDEX events_a_n_idx ON events_a (n);
