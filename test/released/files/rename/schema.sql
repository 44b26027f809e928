CREATE TABLE reservation ( -- pgschema:renamed-from hold
  id int,
  days bigint -- pgschema:renamed-from until
);
CREATE INDEX reservation_days ON reservation (days);
-- pgschema:renamed-from waiting
CREATE VIEW queue AS SELECT id, days AS until FROM reservation;
