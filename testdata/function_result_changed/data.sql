INSERT INTO loans (days) VALUES (3);
