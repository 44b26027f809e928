SELECT nextval('live_id_seq') = 3 AND nextval('archived_id_seq') = 2 AND nextval('log_id_seq') = 1 AND nextval('old_log_id_seq') = 2;
