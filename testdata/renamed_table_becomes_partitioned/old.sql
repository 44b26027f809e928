CREATE TABLE visits (id serial PRIMARY KEY, d int NOT NULL, page text);
CREATE VIEW recent AS SELECT * FROM visits;
