SELECT (SELECT total FROM totals) = 75 AND dearest() = 70;
