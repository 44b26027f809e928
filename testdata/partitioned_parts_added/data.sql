INSERT INTO kinds VALUES (1);
INSERT INTO events (id, at, kind) VALUES (1, 5, 1), (2, 15, 1);
