CREATE TABLE named (id bigint, label text NOT NULL DEFAULT 'x');
CREATE TABLE dated (id bigint, at date);
CREATE TABLE events () INHERITS (named, dated);
CREATE TABLE places () INHERITS (named);
CREATE MATERIALIZED VIEW whole AS SELECT dated AS entry FROM dated;
