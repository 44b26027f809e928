INSERT INTO events VALUES (1, 2), (2, 7), (3, 25), (4, 99);
INSERT INTO remarks VALUES (2, 7), (3, 25);
