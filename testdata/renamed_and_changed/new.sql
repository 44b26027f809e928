CREATE TABLE journal ( -- pgschema:renamed-from log
    at int NOT NULL,
    message text NOT NULL -- pgschema:renamed-from msg
) PARTITION BY RANGE (at);
CREATE TABLE log_a PARTITION OF journal FOR VALUES FROM (0) TO (9);
CREATE INDEX ON journal (message);
CREATE VIEW lines AS SELECT * FROM journal;
