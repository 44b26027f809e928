CREATE TABLE cases (id int NOT NULL);
CREATE UNIQUE INDEX cases_once ON cases (id);
CREATE TABLE notes (about int REFERENCES cases (id));
ALTER TABLE cases ADD CONSTRAINT cases_again UNIQUE (id);
CREATE INDEX ON notes (about) WITH (deduplicate_items = off, fillfactor = 50);
