SELECT array_agg(id ORDER BY id) = '{2,3}' FROM events_2024;
