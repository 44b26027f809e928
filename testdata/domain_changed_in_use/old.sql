CREATE DOMAIN amount AS int DEFAULT 0 CHECK (VALUE >= 0);
CREATE DOMAIN small_amount AS amount CHECK (VALUE < 100);
CREATE DOMAIN code AS text;
CREATE DOMAIN tag AS text;
CREATE TABLE fines (due amount, extra small_amount, history amount[], code code, tags tag[]);
