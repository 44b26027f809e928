INSERT INTO people VALUES ('Ann', 3);
INSERT INTO pairs VALUES (('Bo', 4));
