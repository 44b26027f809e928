CREATE TABLE item (id int NOT NULL, note text DEFAULT '' NOT NULL, price int CONSTRAINT positive CHECK (price > 0));
CREATE TABLE book (id int NOT NULL, note text DEFAULT '' NOT NULL, price int CONSTRAINT positive CHECK (price > 0), pages int);
ALTER TABLE book INHERIT item;
