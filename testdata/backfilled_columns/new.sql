CREATE TABLE members (
    name text NOT NULL UNIQUE, -- pgschema:backfill first || ' ' || last
    nick text NOT NULL DEFAULT 'none' -- pgschema:backfill lower(first)
);
