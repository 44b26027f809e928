INSERT INTO diary VALUES ('glad'), ('sad');
INSERT INTO reading VALUES (5, 5), (50, 50);
