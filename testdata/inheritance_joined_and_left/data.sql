INSERT INTO chairs VALUES (1, 'red', 4);
INSERT INTO lamps VALUES (2, 'blue', 60);
INSERT INTO desks VALUES (3, 2);
