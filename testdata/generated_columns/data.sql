INSERT INTO boxes (side, weight) VALUES (3, 2);
