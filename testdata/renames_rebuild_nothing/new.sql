CREATE TYPE standing AS ENUM ( -- pgschema:renamed-from status
    'out',
    'back' -- pgschema:renamed-from in
);
CREATE TYPE spot AS (
    rack int -- pgschema:renamed-from shelf
);
-- pgschema:renamed-from users
CREATE TABLE members (
    id serial PRIMARY KEY,
    email text UNIQUE CHECK (email <> ''), -- pgschema:renamed-from mail
    code int GENERATED ALWAYS AS IDENTITY,
    state standing DEFAULT 'back',
    place spot
);
CREATE INDEX by_standing ON members (state); -- pgschema:renamed-from by_state
CREATE INDEX ON members (email, id);
CREATE TABLE loans (
    member_id int REFERENCES members, -- pgschema:renamed-from user_id
    CONSTRAINT positive CHECK (member_id > 0) -- pgschema:renamed-from sane
);
CREATE SEQUENCE tickets; -- pgschema:renamed-from numbers
CREATE FUNCTION is_back(s standing) RETURNS boolean LANGUAGE sql RETURN s = 'back'; -- pgschema:renamed-from is_in
CREATE VIEW here AS -- pgschema:renamed-from present
SELECT id AS member -- pgschema:renamed-from who
FROM members WHERE is_back(state);
