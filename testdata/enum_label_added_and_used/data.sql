INSERT INTO loans VALUES (1, 'out');
