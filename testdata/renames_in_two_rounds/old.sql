CREATE TABLE users (id int PRIMARY KEY);
CREATE TABLE notes (text text, n int);
