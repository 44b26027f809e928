CREATE TYPE region AS ENUM ('south', 'north');
CREATE TABLE sales (id int NOT NULL, place region NOT NULL, PRIMARY KEY (id, place)) PARTITION BY LIST (place);
CREATE TABLE sales_north PARTITION OF sales FOR VALUES IN ('north');
CREATE TABLE sales_rest PARTITION OF sales DEFAULT;
