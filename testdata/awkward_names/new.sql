CREATE TYPE "Mood; --" AS ENUM ('a\b', 'it''s');
CREATE TABLE "select" ("a ""b""" bigint NOT NULL, "$$" "Mood; --", "%I" serial);
CREATE TABLE "ééééééééééééééééééééééééééééééé" ("üüüüüüüüüüüüüüüüüüüüüüüüüüüüüüü" int PRIMARY KEY);
CREATE INDEX "on USING (x) WHERE" ON "select" ("%I", "$$");
CREATE VIEW "line
break" AS SELECT "a ""b""" FROM "select";
COMMENT ON TABLE "select" IS E'$$ \\ '' public.x';
CREATE FUNCTION lower(text) RETURNS int LANGUAGE sql AS $f$ SELECT NULL::int -- $$
$f$;
