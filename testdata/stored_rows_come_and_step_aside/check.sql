SELECT (SELECT orders::text FROM orders) = '(1,5,open)' AND (SELECT part::text FROM all_parts) = '(7,2)';
