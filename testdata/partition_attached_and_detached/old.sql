CREATE TABLE kinds (id int PRIMARY KEY);
CREATE TABLE events (at int NOT NULL, kind int REFERENCES kinds, CONSTRAINT recent CHECK (at > 0)) PARTITION BY RANGE (at);
CREATE INDEX ON events (kind);
CREATE TABLE events_a PARTITION OF events FOR VALUES FROM (0) TO (10);
CREATE TABLE events_b (at int, kind int);
