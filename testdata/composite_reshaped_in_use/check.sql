SELECT (SELECT concat((home).street, (home).zip, others[1].street, cardinality(others), ((friend).home).zip) FROM members WHERE id = 1) = 'High St7Low St29'
  AND (SELECT num_nulls(home, others, friend) FROM members WHERE id = 2) = 3;
