INSERT INTO books VALUES (1, 5, 'a'), (2, 70, 'b');
