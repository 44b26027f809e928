INSERT INTO written_1 VALUES (1, 'a');
