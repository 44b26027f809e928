CREATE TABLE events (id int, size bigint) PARTITION BY RANGE (id);
CREATE TABLE events_low PARTITION OF events FOR VALUES FROM (0) TO (10);
CREATE TABLE animals (legs bigint);
CREATE TABLE birds (wings int) INHERITS (animals);
CREATE UNLOGGED TABLE cache (id int);
CREATE TABLE samples (event events, bird birds, cached cache);
