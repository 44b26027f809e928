INSERT INTO events VALUES (1, 50), (2, 5), (3, 60);
