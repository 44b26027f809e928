CREATE TABLE written (id int, state varchar(9), known boolean GENERATED ALWAYS AS (state IN ('a', 'b')) STORED) PARTITION BY LIST (id);
CREATE TABLE written_1 PARTITION OF written FOR VALUES IN (1);
CREATE TABLE written_2 PARTITION OF written FOR VALUES IN (2);
