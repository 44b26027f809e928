INSERT INTO people VALUES (1, 'ok', 'Ann');
