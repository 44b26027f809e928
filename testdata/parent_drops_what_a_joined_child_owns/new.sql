CREATE TABLE item (id int, price bigint);
CREATE TABLE book (pages int) INHERITS (item);
