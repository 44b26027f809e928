SELECT ARRAY[nextval('a_id_seq'), nextval('b_id_seq'), nextval('c_id_seq'), nextval('c_other_seq')] = '{6,3,41,51}';
