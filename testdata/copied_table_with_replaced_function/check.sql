SELECT sum(m) = 12 AND nextval('a_id_seq') = 4 FROM a;
