CREATE TABLE fine (
  id int,
  amount numeric(8,2) -- pgschema:using amount / 100.0
);
CREATE INDEX fine_amount ON fine (amount);
