CREATE TABLE authors (id int NOT NULL, code int NOT NULL, email text, CONSTRAINT authors_pkey PRIMARY KEY (code), CONSTRAINT email_once UNIQUE (email, id));
CREATE TABLE books (
    author int CONSTRAINT by_author REFERENCES authors ON DELETE CASCADE,
    pages int CONSTRAINT has_pages CHECK (pages > 1),
    isbn text CONSTRAINT isbn_once UNIQUE WITH (fillfactor = 90),
    sequel text CONSTRAINT has_sequel REFERENCES books (isbn) DEFERRABLE INITIALLY DEFERRED
);
ALTER TABLE books ADD CONSTRAINT thin CHECK (pages < 900);
CREATE UNIQUE INDEX books_idx ON books (pages, author);
ALTER TABLE books CLUSTER ON books_idx;
COMMENT ON CONSTRAINT has_pages ON books IS 'Not empty';
COMMENT ON INDEX authors_pkey IS 'The key';
