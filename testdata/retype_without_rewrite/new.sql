CREATE TABLE notes (a varchar(20) UNIQUE, b text, c numeric(9,1), d text COLLATE "C");
CREATE INDEX notes_d_idx ON notes (d);
ALTER TABLE notes ALTER b SET STORAGE EXTERNAL, ALTER b SET STATISTICS 50;
