SELECT email = 'a' AND state = 'back' AND (place).rack = 4 AND nextval('tickets') = 9 AND nextval('members_id_seq') = 2 AND nextval('members_code_seq') = 2
FROM members JOIN loans ON member_id = id;
