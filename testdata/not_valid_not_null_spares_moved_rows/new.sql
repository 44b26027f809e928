CREATE TABLE readings (id int, value int) PARTITION BY RANGE (id);
CREATE TABLE other_readings PARTITION OF readings DEFAULT;
ALTER TABLE readings ADD CONSTRAINT is_known NOT NULL value NOT VALID;
