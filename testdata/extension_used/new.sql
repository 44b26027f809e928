CREATE EXTENSION IF NOT EXISTS citext;
CREATE EXTENSION IF NOT EXISTS pg_trgm;
CREATE TABLE members (email citext UNIQUE CHECK (email <> ''), name text);
CREATE INDEX ON members USING gin (name gin_trgm_ops);
