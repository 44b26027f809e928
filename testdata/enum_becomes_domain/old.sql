CREATE TYPE state AS ENUM ('out', 'back');
CREATE TABLE loans (now state DEFAULT 'out', past state[]);
CREATE VIEW all_loans AS SELECT now FROM loans;
