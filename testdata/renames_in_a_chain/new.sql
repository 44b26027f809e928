CREATE TYPE tier AS ENUM (
    'usual', -- pgschema:renamed-from new
    'old' -- pgschema:renamed-from usual
);
CREATE TABLE prices (
    id serial PRIMARY KEY,
    charged int, -- pgschema:renamed-from planned
    former int, -- pgschema:renamed-from charged
    tier tier,
    planned int
);
CREATE INDEX ON prices (former);
CREATE TABLE stock (id serial PRIMARY KEY, code text UNIQUE, shelf int CHECK (shelf > 0)); -- pgschema:renamed-from next_stock
CREATE INDEX ON stock (shelf);
CREATE TABLE last_stock (id serial PRIMARY KEY, code text UNIQUE, shelf int CHECK (shelf > 0)); -- pgschema:renamed-from stock
CREATE INDEX ON last_stock (shelf);
