CREATE TABLE people (name text, mail text NOT NULL, age int, town text);
ALTER TABLE people ADD NOT NULL name NOT VALID, ADD NOT NULL age NOT VALID, ADD NOT NULL town NOT VALID;
CREATE TABLE visits (day date, place text) PARTITION BY RANGE (day);
CREATE TABLE visits_all PARTITION OF visits DEFAULT;
ALTER TABLE visits ADD NOT NULL place NOT VALID;
CREATE TABLE pets (name text);
ALTER TABLE pets ADD NOT NULL name NOT VALID;
