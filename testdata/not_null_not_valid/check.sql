SELECT (SELECT name IS NULL AND town IS NULL FROM people) AND (SELECT place IS NULL FROM visits)
    AND (SELECT count(*) = 6 FROM pg_constraint WHERE contype = 'n' AND NOT convalidated);
