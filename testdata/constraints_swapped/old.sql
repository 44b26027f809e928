CREATE TABLE authors (id int NOT NULL, code int NOT NULL, email text, CONSTRAINT authors_pkey PRIMARY KEY (id), CONSTRAINT one_email UNIQUE (email));
CREATE TABLE books (
    author int CONSTRAINT by_author REFERENCES authors,
    pages int CONSTRAINT has_pages CHECK (pages > 0),
    isbn text CONSTRAINT isbn_once UNIQUE WITH (fillfactor = 80),
    sequel text CONSTRAINT has_sequel REFERENCES books (isbn) 
);
ALTER TABLE books ADD CONSTRAINT thin CHECK (pages < 900) NOT VALID;
CREATE UNIQUE INDEX books_idx ON books (pages);
ALTER TABLE books CLUSTER ON books_idx;
COMMENT ON CONSTRAINT has_pages ON books IS 'Not empty';
COMMENT ON INDEX authors_pkey IS 'The key';
