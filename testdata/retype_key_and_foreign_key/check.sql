SELECT nextval('authors_id_seq') = 4 AND nextval('books_id_seq') = 3 AND (SELECT sum(author) FROM books) = 5;
