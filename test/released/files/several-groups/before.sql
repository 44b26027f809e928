CREATE TABLE book (id int PRIMARY KEY);
CREATE TABLE loan (id int, book_id int, days int);
CREATE INDEX loan_days ON loan (days);
INSERT INTO book VALUES (1);
INSERT INTO loan VALUES (1, 1, 7), (2, 1, 14);
