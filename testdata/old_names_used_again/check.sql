SELECT (SELECT mood FROM members) = 'good' AND nextval('members_id_seq') = 51 AND nextval('users_id_seq') = 1;
