INSERT INTO written_20 VALUES (21, 'a');
INSERT INTO restored_20 VALUES (22, 'b');
INSERT INTO rekeyed VALUES (3, 'a');
INSERT INTO child VALUES (4, 'b');
