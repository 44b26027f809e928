CREATE TABLE tags (name text);
CREATE UNIQUE INDEX tags_once ON tags (name);
CREATE TABLE uses (tag text REFERENCES tags (name));
