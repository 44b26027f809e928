SELECT (SELECT array_agg(n ORDER BY n) FROM reading_low) = '{5,50}' AND (SELECT array_agg(n) FROM reading_rest) = '{500}';
