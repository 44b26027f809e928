INSERT INTO a (n, above) VALUES (1, 1), (2, 1), (3, 2);
