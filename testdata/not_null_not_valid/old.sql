CREATE TABLE people (name text, mail text, age int NOT NULL);
ALTER TABLE people ADD CONSTRAINT has_mail NOT NULL mail NOT VALID;
CREATE TABLE visits (day date, place text) PARTITION BY RANGE (day);
CREATE TABLE visits_all PARTITION OF visits DEFAULT;
