INSERT INTO orders VALUES (1);
INSERT INTO history SELECT ROW('2020-01-01', orders)::change FROM orders;
