CREATE TABLE authors (id int PRIMARY KEY, email text NOT NULL UNIQUE DEFERRABLE);
CREATE TABLE books (author int REFERENCES authors, pages int CHECK (pages > 0), shelf int4range, EXCLUDE USING gist (shelf WITH &&));
CREATE INDEX ON books (author) WITH (fillfactor = 70);
