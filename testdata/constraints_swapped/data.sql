INSERT INTO authors VALUES (1, 1, 'a');
INSERT INTO books VALUES (1, 10, 'x', NULL);
