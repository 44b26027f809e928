CREATE TYPE tier AS ENUM ('new', 'usual');
CREATE TABLE prices (id serial PRIMARY KEY, planned int, charged int, tier tier);
CREATE INDEX ON prices (charged);
CREATE TABLE stock (id serial PRIMARY KEY, code text UNIQUE, shelf int CHECK (shelf > 0));
CREATE INDEX ON stock (shelf);
CREATE TABLE next_stock (id serial PRIMARY KEY, code text UNIQUE, shelf int CHECK (shelf > 0));
CREATE INDEX ON next_stock (shelf);
