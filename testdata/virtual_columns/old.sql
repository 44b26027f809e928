CREATE TABLE boxes (side int, area int GENERATED ALWAYS AS (side * side) VIRTUAL, edge int GENERATED ALWAYS AS (side * 12) VIRTUAL);
