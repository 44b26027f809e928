CREATE TABLE books (
    id serial PRIMARY KEY,
    title text NOT NULL,
    price integer NOT NULL
);

CREATE TABLE loans (
    book_id integer NOT NULL REFERENCES books,
    who text,
    due date
);

CREATE VIEW price_list AS SELECT title, price FROM books;

INSERT INTO books (title, price) VALUES ('Middlemarch', 12), ('Kindred', 9);
INSERT INTO loans VALUES (1, 'reader 1', '2030-01-15'), (2, 'reader 2', NULL);
