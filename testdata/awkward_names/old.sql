CREATE TYPE "Mood; --" AS ENUM ('it''s', 'a\b');
CREATE TABLE "select" ("a ""b""" int, "$$" "Mood; --", "%I" serial);
CREATE TABLE "ééééééééééééééééééééééééééééééé" ("üüüüüüüüüüüüüüüüüüüüüüüüüüüüüüü" int);
CREATE INDEX "on USING (x) WHERE" ON "select" ("%I");
CREATE VIEW "line
break" AS SELECT "a ""b""" FROM "select";
COMMENT ON TABLE "select" IS 'old';
CREATE FUNCTION lower(text) RETURNS text LANGUAGE sql AS $f$ SELECT NULL::text -- $$
$f$;
