INSERT INTO events (at) VALUES (3), (30);
INSERT INTO remarks VALUES (2, 30);
