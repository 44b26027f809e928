CREATE TYPE region AS ENUM ('north', 'south', 'east', 'west');
CREATE TABLE shops (id int, region region) PARTITION BY LIST (region);
CREATE TABLE shops_north PARTITION OF shops FOR VALUES IN ('north', 'east');
CREATE TABLE shops_west PARTITION OF shops FOR VALUES IN ('west');
CREATE TABLE shops_other PARTITION OF shops DEFAULT;
CREATE TABLE depots (id int, region region) PARTITION BY LIST (region);
CREATE TABLE depots_west PARTITION OF depots FOR VALUES IN ('south', 'west');
CREATE TABLE depots_east PARTITION OF depots FOR VALUES IN ('east');
