CREATE TYPE mood AS ENUM ('fine');
CREATE TABLE users (id serial PRIMARY KEY, mood mood);
CREATE INDEX ON users (mood);
