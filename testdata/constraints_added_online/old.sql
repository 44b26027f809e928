CREATE TABLE authors (id int, email text);
CREATE TABLE books (author int, pages int, shelf int4range);
