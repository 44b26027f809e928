CREATE TABLE rooms (id int4range, open daterange);
CREATE TABLE stays (room int4range, during daterange, CHECK (NOT isempty(during)) NOT ENFORCED);
