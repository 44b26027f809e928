CREATE TABLE written (id int, state varchar(9), known boolean GENERATED ALWAYS AS (state IN ('a', 'b')) STORED) PARTITION BY LIST (id);
CREATE TABLE written_1 (id int, state varchar(9), known boolean GENERATED ALWAYS AS (state::text = ANY (ARRAY['a'::varchar::text, 'b'::varchar::text])) STORED);
