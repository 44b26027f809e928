INSERT INTO sale VALUES (1, 1, 30), (2, 2, 40);
