INSERT INTO members VALUES (1, ('High St', 7, NULL), ARRAY[('Low St', 8, NULL)::address, NULL], ('Ann', ('Mid St', 9, NULL))), (2, NULL, NULL, NULL);
