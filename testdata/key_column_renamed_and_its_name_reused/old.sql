CREATE TABLE accounts (id serial PRIMARY KEY, code int UNIQUE);
CREATE TABLE payments (account int REFERENCES accounts);
