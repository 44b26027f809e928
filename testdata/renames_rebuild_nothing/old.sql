CREATE TYPE status AS ENUM ('out', 'in');
CREATE TYPE spot AS (shelf int);
CREATE TABLE users (id serial PRIMARY KEY, mail text UNIQUE CHECK (mail <> ''), code int GENERATED ALWAYS AS IDENTITY, state status DEFAULT 'in', place spot);
CREATE INDEX by_state ON users (state);
CREATE INDEX ON users (mail, id);
CREATE TABLE loans (user_id int REFERENCES users, CONSTRAINT sane CHECK (user_id > 0));
CREATE SEQUENCE numbers;
CREATE FUNCTION is_in(s status) RETURNS boolean LANGUAGE sql RETURN s = 'in';
CREATE VIEW present AS SELECT id AS who FROM users WHERE is_in(state);
