INSERT INTO reading VALUES (5), (50), (500);
