CREATE TABLE kinds (id int PRIMARY KEY);
CREATE TABLE events (at int NOT NULL, kind int REFERENCES kinds, CONSTRAINT recent CHECK (at > 0)) PARTITION BY RANGE (at);
CREATE INDEX ON events (kind);
CREATE TABLE events_a (at int, kind int);
CREATE TABLE events_b PARTITION OF events FOR VALUES FROM (10) TO (20);
