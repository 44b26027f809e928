SELECT page = 'home' AND nextval('all_visits_id_seq') = 2 FROM all_visits;
