CREATE TYPE state AS ENUM ('new', 'out', 'back');
CREATE TABLE loans (id int, now state DEFAULT 'new', CHECK (now <> 'back'));
CREATE VIEW open_loans AS SELECT now, id FROM loans WHERE now <> 'back';
