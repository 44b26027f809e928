CREATE TABLE task (due date NOT NULL, owner text);
CREATE TABLE idea () INHERITS (task);
