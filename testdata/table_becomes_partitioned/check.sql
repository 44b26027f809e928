SELECT count(*) = 2 AND min(fresh) = 'x' AND nextval('events_id_seq') = 3 AND nextval('events_n_seq') = 3 AND (SELECT count(*) FROM remarks) = 1 FROM events;
