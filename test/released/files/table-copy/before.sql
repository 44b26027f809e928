CREATE TABLE scan (id serial, gate int, CONSTRAINT local_gate CHECK (gate > 0)) PARTITION BY RANGE (id);
CREATE TABLE scan_early PARTITION OF scan FOR VALUES FROM (0) TO (100);
CREATE INDEX local_by_gate ON scan (gate);
INSERT INTO scan (gate) VALUES (4), (5);
