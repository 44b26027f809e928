CREATE DOMAIN amount AS bigint;
ALTER DOMAIN amount ADD CONSTRAINT positive CHECK (VALUE > 0) NOT VALID;
CREATE TABLE fees (amount amount);

CREATE TABLE readings (value int) PARTITION BY RANGE (value);
CREATE TABLE other_readings PARTITION OF readings DEFAULT;
ALTER TABLE readings ADD CONSTRAINT positive CHECK (value > 0) NOT VALID;
