CREATE TABLE boxes (
    side int,
    area bigint GENERATED ALWAYS AS (side * side) STORED NOT NULL,
    edge bigint GENERATED ALWAYS AS (side * 12) STORED,
    weight int,
    heavy boolean GENERATED ALWAYS AS (weight > 5) STORED
);
CREATE INDEX boxes_area_idx ON boxes (area);
CREATE VIEW areas AS SELECT area, heavy FROM boxes;
GRANT SELECT (area) ON boxes TO reader;
