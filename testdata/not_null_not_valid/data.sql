INSERT INTO people VALUES (NULL, 'a@example.com', 3);
INSERT INTO visits VALUES ('2020-01-01', NULL);
