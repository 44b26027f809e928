SELECT (SELECT name FROM people) || (SELECT (one).name FROM pairs) = 'AnnBo';
