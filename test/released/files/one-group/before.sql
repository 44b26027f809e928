CREATE TABLE book (id int PRIMARY KEY, title text, shelf text);
INSERT INTO book VALUES (1, 'Emma', 'a'), (2, 'Ulysses', 'b');
