CREATE TABLE book (id int PRIMARY KEY);
CREATE TABLE loan (id int PRIMARY KEY, book_id int REFERENCES book, days int CHECK (days > 0));
CREATE INDEX loan_days ON loan (days, id);
