CREATE FUNCTION close(int, int) RETURNS boolean LANGUAGE sql IMMUTABLE RETURN abs($1 - $2) < 2;
CREATE FUNCTION far(int, int) RETURNS boolean LANGUAGE sql IMMUTABLE RETURN abs($1 - $2) >= 2;
CREATE OPERATOR ~~~ (LEFTARG = int, RIGHTARG = int, FUNCTION = close);
CREATE OPERATOR !~~~ (LEFTARG = int, RIGHTARG = int, FUNCTION = far);
CREATE VIEW near AS SELECT 1 ~~~ 2 AS yes;
CREATE AGGREGATE tally(*) (SFUNC = int8inc, STYPE = int8, INITCOND = '0');
CREATE AGGREGATE middle(float8 ORDER BY float8) (SFUNC = ordered_set_transition, STYPE = internal, FINALFUNC = percentile_cont_float8_final);
COMMENT ON AGGREGATE middle(float8 ORDER BY float8) IS 'Old';
CREATE PROCEDURE tidy(n int) LANGUAGE plpgsql SET search_path = '' SET work_mem = '1MB' AS 'BEGIN END';
