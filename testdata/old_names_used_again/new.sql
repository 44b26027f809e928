CREATE TYPE mood AS ENUM (
    'good', -- pgschema:renamed-from fine
    'fine'
);
CREATE TABLE members (id serial PRIMARY KEY, mood mood); -- pgschema:renamed-from users
CREATE INDEX ON members (mood);
CREATE TABLE users (id serial PRIMARY KEY, mood mood);
CREATE INDEX ON users (mood);
