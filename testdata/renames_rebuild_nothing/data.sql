INSERT INTO users (mail, place) VALUES ('a', ROW(4));
INSERT INTO loans VALUES (1);
SELECT setval('numbers', 8);
