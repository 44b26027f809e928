INSERT INTO beetle VALUES ('stag', 6);
