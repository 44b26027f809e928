INSERT INTO book VALUES (1, 'a', 5, 100);
