CREATE UNLOGGED TABLE a (id serial PRIMARY KEY, body text COMPRESSION pglz) WITH (autovacuum_enabled = false, toast.autovacuum_enabled = false);
CREATE UNLOGGED TABLE b (a int REFERENCES a);
ALTER TABLE a ALTER body SET STORAGE MAIN, ALTER body SET STATISTICS 10, ALTER body SET (n_distinct = -1), FORCE ROW LEVEL SECURITY;
