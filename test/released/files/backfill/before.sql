CREATE TABLE member (id int, name text);
INSERT INTO member VALUES (1, 'Ada'), (2, 'Cy');
