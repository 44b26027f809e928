CREATE TABLE base (id int, gone int);
CREATE VIEW a AS SELECT id FROM base WHERE gone > 0;
CREATE VIEW b AS SELECT id FROM a;
