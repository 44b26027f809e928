CREATE TABLE people (
    upper_name text NOT NULL, -- pgschema:backfill upper(name)
    greeting text NOT NULL, -- pgschema:backfill upper_name || '!'
    banner text GENERATED ALWAYS AS (greeting || upper_name) STORED NOT NULL,
    UNIQUE (greeting),
    CHECK (greeting <> upper_name)
);
CREATE MATERIALIZED VIEW greetings AS SELECT greeting FROM people;
