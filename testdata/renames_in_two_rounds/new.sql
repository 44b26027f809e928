CREATE TABLE members (id int PRIMARY KEY); -- pgschema:renamed-from users
CREATE TABLE notes (
    body text, -- pgschema:renamed-from text
    n bigint
);
