CREATE TYPE size AS ENUM ('s', 'l');
CREATE DOMAIN stocked AS size DEFAULT 's';
CREATE TYPE sizes AS RANGE (subtype = size);
CREATE TYPE pick AS (size size);
CREATE TABLE shirts (stocked stocked, fits sizes, pick pick, offered sizes_multirange);
