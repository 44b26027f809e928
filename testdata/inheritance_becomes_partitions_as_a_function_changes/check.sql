SELECT array_agg(n ORDER BY id) = '{10,20}' FROM reading;
