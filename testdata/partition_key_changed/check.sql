SELECT string_agg(tableoid::regclass::text, ' ' ORDER BY id) = 'events_one events_rest events_rest' FROM events;
