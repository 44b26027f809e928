CREATE TABLE sale (id int NOT NULL, shop int NOT NULL, total int) PARTITION BY LIST (shop);
CREATE INDEX sale_total ON sale (total);
CREATE INDEX sale_amount ON sale (total);
CREATE UNIQUE INDEX sale_once ON sale (id, shop);
CREATE TABLE sale_city (id int NOT NULL, shop int NOT NULL, total int, PRIMARY KEY (id, shop));
CREATE INDEX city_totals ON sale_city (total);
