CREATE TABLE named (id int);
CREATE TABLE dated (id int, at date);
CREATE TABLE events () INHERITS (named, dated);
CREATE TABLE places (label varchar(9)) INHERITS (named);
CREATE MATERIALIZED VIEW whole AS SELECT dated AS entry FROM dated;
