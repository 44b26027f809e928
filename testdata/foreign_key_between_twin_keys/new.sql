CREATE TABLE cases (id int NOT NULL, CONSTRAINT cases_pkey PRIMARY KEY (id));
CREATE TABLE notes (about int REFERENCES cases (id));
CREATE TABLE files (about int REFERENCES cases);
CREATE INDEX ON notes (about) WITH (fillfactor = 60, deduplicate_items = off);
