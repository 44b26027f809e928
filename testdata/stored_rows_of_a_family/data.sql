INSERT INTO events VALUES (1, 2);
INSERT INTO animals VALUES (4);
INSERT INTO birds VALUES (2, 2);
INSERT INTO cache VALUES (9);
INSERT INTO samples SELECT events, birds, cache FROM events, birds, cache;
