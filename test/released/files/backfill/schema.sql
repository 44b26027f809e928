CREATE TABLE member (
  id int,
  name text,
  login text NOT NULL -- pgschema:backfill lower(name)
);
