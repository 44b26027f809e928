INSERT INTO prices (planned, charged, tier) VALUES (12, 10, 'new');
INSERT INTO stock (code) VALUES ('a');
INSERT INTO next_stock (code) VALUES ('b');
SELECT setval('next_stock_id_seq', 50);
