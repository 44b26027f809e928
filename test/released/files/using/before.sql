CREATE TABLE fine (id int, amount int);
INSERT INTO fine VALUES (1, 250), (2, 75);
