CREATE TABLE boxes (side int, area int NOT NULL, edge int GENERATED ALWAYS AS (side * 4) VIRTUAL);
