CREATE TABLE tags (name text, CONSTRAINT tags_once UNIQUE (name));
CREATE TABLE uses (tag text REFERENCES tags (name));
