INSERT INTO boxes (side) VALUES (3);
