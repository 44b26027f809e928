CREATE TABLE hold (id int, until int);
CREATE VIEW waiting AS SELECT id, until FROM hold;
ALTER VIEW waiting OWNER TO writer;
INSERT INTO hold VALUES (1, 30);
