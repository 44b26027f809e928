CREATE TABLE loans (
    state varchar(9) CHECK (state IN ('out', 'back')),
    days int CHECK (days BETWEEN 1 AND 9 AND state NOT IN ('a', 'b') AND days NOT BETWEEN SYMMETRIC 5 AND 4),
    code char(2) CHECK (code::varchar IN ('x', 'y')),
    CHECK (ARRAY[state] <@ ARRAY['out', 'back', 'lost']::varchar[] OR days = ANY (ARRAY[1, 2]::bigint[]))
);
CREATE INDEX ON loans (days) WHERE state IN ('out', 'back');
CREATE VIEW listed AS SELECT 'a' AS kind, NULL AS nothing, days FROM loans UNION ALL SELECT 'b', NULL, 1 WHERE 'x'::varchar IN ('x', 'y');
CREATE VIEW unnamed AS SELECT 1, 'a'::text, (SELECT 'b') AS inner_one WHERE EXISTS (SELECT 'x' FROM loans);
