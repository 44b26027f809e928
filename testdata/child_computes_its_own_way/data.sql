INSERT INTO child_fare VALUES (10);
INSERT INTO night_fare VALUES (10);
