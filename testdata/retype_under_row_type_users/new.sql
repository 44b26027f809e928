CREATE TABLE parcel (label varchar(20), grams int);
CREATE FUNCTION kilos(p parcel) RETURNS int LANGUAGE sql IMMUTABLE RETURN p.grams / 1000;
CREATE INDEX parcel_kilos ON parcel (kilos(parcel));
CREATE INDEX parcel_whole ON parcel ((parcel));
CREATE VIEW sample AS SELECT kilos(ROW(NULL, 2000)::parcel);
