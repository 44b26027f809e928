CREATE DOMAIN amount AS numeric(10,2) DEFAULT 1 CHECK (VALUE >= 0);
CREATE DOMAIN small_amount AS amount CHECK (VALUE < 100);
CREATE DOMAIN code AS text NOT NULL CONSTRAINT short CHECK (length(VALUE) < 5);
CREATE DOMAIN tag AS text CHECK (VALUE <> '');
CREATE TABLE fines (due amount, extra small_amount, history amount[], code code, tags tag[]);
