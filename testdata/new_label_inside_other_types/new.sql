CREATE TYPE size AS ENUM ('s', 'm', 'l');
CREATE DOMAIN stocked AS size DEFAULT 'm';
CREATE TYPE sizes AS RANGE (subtype = size);
CREATE TYPE pick AS (size size);
CREATE TABLE shirts (
    stocked stocked,
    fits sizes DEFAULT '[s,m]',
    pick pick DEFAULT '(m)',
    offered sizes_multirange DEFAULT '{[s,m]}',
    usual stocked
);
