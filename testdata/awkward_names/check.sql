SELECT "$$"::text = 'a\b' FROM "select";
