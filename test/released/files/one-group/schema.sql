CREATE TABLE book (id int PRIMARY KEY, title text, copies int DEFAULT 1);
CREATE TABLE author (id serial PRIMARY KEY, name text);
GRANT SELECT ON book TO reader;
