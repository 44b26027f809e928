CREATE TABLE readings (id int, value int);
ALTER TABLE readings ADD CONSTRAINT is_known NOT NULL value NOT VALID;
