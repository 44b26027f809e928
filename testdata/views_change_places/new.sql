CREATE TABLE base (id int, fresh text);
CREATE VIEW b AS SELECT id, fresh FROM base;
CREATE VIEW a AS SELECT id FROM b WHERE fresh <> '';
