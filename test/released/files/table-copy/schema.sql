CREATE TABLE scan (id serial, gate int) PARTITION BY LIST (gate);
CREATE TABLE scan_any PARTITION OF scan DEFAULT;
