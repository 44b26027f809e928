SELECT string_agg(tableoid::regclass::text, ' ' ORDER BY id) = 'events_a events_b events_c events_rest'
  AND (SELECT count(*) FROM remarks) = 2 AND (SELECT count(*) FROM audit) = 4 FROM events;
