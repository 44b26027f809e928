SELECT nextval('tickets') = 100 AND nextval('desk_ids') = 3;
