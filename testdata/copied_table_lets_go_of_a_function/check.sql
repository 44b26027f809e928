SELECT array_agg(doubled ORDER BY id) = '{20,40}' FROM reading;
