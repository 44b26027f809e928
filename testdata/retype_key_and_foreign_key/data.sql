INSERT INTO authors (mentor) VALUES (NULL), (1), (1);
INSERT INTO books (author) VALUES (2), (3);
