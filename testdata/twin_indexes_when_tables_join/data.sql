INSERT INTO sale_city VALUES (1, 1, 30);
