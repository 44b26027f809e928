CREATE TABLE rates (rate int);
CREATE VIEW z_rate AS SELECT coalesce(max(rate), 7) AS rate FROM rates;
CREATE FUNCTION z_inner() RETURNS int LANGUAGE sql STABLE AS 'SELECT rate FROM public.z_rate';
CREATE FUNCTION a_rate() RETURNS int LANGUAGE plpgsql STABLE AS 'BEGIN RETURN public.z_inner(); END';
CREATE TABLE loans (id int, rate int NOT NULL DEFAULT a_rate());
CREATE MATERIALIZED VIEW a_copy AS SELECT a_rate() AS rate;
