SELECT array_agg(gross ORDER BY gross) = '{5,30}' FROM fare;
