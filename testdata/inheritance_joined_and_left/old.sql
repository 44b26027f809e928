CREATE TABLE things (id int NOT NULL, colour text, CONSTRAINT numbered CHECK (id > 0));
CREATE TABLE chairs (legs int) INHERITS (things);
CREATE TABLE lamps (watts int) INHERITS (things);
CREATE TABLE desks (id int, drawers int);
