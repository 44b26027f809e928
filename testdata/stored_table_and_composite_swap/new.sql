CREATE TABLE place (y int, x int);
CREATE TYPE extent AS (width int, height int);
CREATE TABLE shapes (place place, extent extent);
