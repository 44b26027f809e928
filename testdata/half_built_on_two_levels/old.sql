CREATE TABLE sale (id int NOT NULL, shop int NOT NULL, total int) PARTITION BY LIST (shop);
CREATE TABLE sale_city PARTITION OF sale FOR VALUES IN (1);
CREATE TABLE sale_far PARTITION OF sale FOR VALUES IN (2, 3) PARTITION BY LIST (shop);
CREATE TABLE sale_web PARTITION OF sale_far FOR VALUES IN (2);
CREATE INDEX sale_total ON ONLY sale (total);
CREATE INDEX sale_far_total_idx ON ONLY sale_far (total);
ALTER INDEX sale_total ATTACH PARTITION sale_far_total_idx;
CREATE INDEX sale_city_total_idx ON sale_city (total);
