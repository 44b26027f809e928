SELECT (SELECT orders::text FROM orders) = '(1,open)' AND (SELECT (change).was::text FROM history) = '(1,)';
