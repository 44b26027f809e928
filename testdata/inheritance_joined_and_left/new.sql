CREATE TABLE things (id bigint NOT NULL, size int DEFAULT 1, CONSTRAINT numbered CHECK (id > -1));
CREATE TABLE chairs (legs int, colour text) INHERITS (things);
CREATE TABLE lamps (id int, watts int);
CREATE TABLE desks (drawers int) INHERITS (things);
CREATE TABLE stools (CHECK (legs = 3)) INHERITS (chairs);
