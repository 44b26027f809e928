CREATE TABLE notes (a varchar(10) UNIQUE, b varchar(10), c numeric(5,1), d text);
CREATE INDEX notes_d_idx ON notes (d);
ALTER TABLE notes ALTER b SET STORAGE EXTERNAL, ALTER b SET STATISTICS 50;
