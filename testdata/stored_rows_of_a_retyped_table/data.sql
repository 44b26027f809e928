INSERT INTO orders (total, note) VALUES (5, 'x');
INSERT INTO lines VALUES (1);
UPDATE orders SET total = 6;
UPDATE history SET batch = ARRAY[was];
