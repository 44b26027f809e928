CREATE TABLE sale (id int NOT NULL, shop int NOT NULL, total int) PARTITION BY LIST (shop);
CREATE INDEX sale_total ON sale (total);
CREATE INDEX sale_amount ON sale (total);
CREATE UNIQUE INDEX sale_once ON sale (id, shop);
CREATE TABLE sale_city PARTITION OF sale FOR VALUES IN (1);
ALTER TABLE sale_city ADD PRIMARY KEY (id, shop);
CREATE INDEX city_totals ON sale_city (total);
CREATE TABLE sale_web PARTITION OF sale FOR VALUES IN (2);
