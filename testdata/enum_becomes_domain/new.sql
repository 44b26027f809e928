CREATE DOMAIN state AS text CHECK (VALUE IN ('out', 'back'));
CREATE TABLE loans (now state DEFAULT 'out', past state[]);
CREATE VIEW all_loans AS SELECT now FROM loans;
