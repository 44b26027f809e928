CREATE TYPE place AS (x int, y int);
CREATE TABLE extent (width int, height int);
CREATE TABLE shapes (place place, extent extent);
