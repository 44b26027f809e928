INSERT INTO authors VALUES (1, 'a');
INSERT INTO books VALUES (1, 10, '[1,2)');
