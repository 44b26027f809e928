CREATE TABLE animal (name text);
CREATE TABLE insect (legs bigint) INHERITS (animal);
CREATE TABLE beetle () INHERITS (insect);
