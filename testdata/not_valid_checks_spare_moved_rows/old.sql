CREATE DOMAIN amount AS int;
CREATE TABLE fees (amount amount);

CREATE TABLE readings (value int);
ALTER TABLE readings ADD CONSTRAINT positive CHECK (value > 0) NOT VALID;
