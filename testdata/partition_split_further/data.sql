INSERT INTO events VALUES (1, 5), (2, 6);
