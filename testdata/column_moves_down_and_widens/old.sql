CREATE TABLE animal (name text, legs smallint);
CREATE TABLE insect () INHERITS (animal);
CREATE TABLE beetle () INHERITS (insect);
