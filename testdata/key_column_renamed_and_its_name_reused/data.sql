INSERT INTO accounts (code) VALUES (4);
INSERT INTO payments VALUES (1);
