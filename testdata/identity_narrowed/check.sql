SELECT nextval('visits_id_seq') = 3;
