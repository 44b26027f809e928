CREATE TYPE region AS ENUM ('north', 'south');
CREATE TABLE shops (id int, region region) PARTITION BY LIST (region);
CREATE TABLE shops_north PARTITION OF shops FOR VALUES IN ('north');
CREATE TABLE shops_other PARTITION OF shops DEFAULT;
CREATE TABLE depots (id int, region region) PARTITION BY LIST (region);
CREATE TABLE depots_west (id int, region region);
