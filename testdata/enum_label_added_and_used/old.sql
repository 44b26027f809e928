CREATE TYPE state AS ENUM ('out');
CREATE TABLE loans (id int, now state DEFAULT 'out');
CREATE VIEW open_loans AS SELECT id FROM loans WHERE now <> 'out';
