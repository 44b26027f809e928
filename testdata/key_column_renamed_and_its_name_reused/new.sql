CREATE TABLE accounts (
    legacy serial UNIQUE, -- pgschema:renamed-from id
    code int UNIQUE,
    id uuid PRIMARY KEY DEFAULT gen_random_uuid()
);
CREATE TABLE payments (account int REFERENCES accounts (legacy));
