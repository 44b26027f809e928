CREATE TABLE boxes (
    side bigint,
    area bigint GENERATED ALWAYS AS (side * side) STORED NOT NULL,
    edge bigint,
    weight int,
    heavy boolean GENERATED ALWAYS AS (weight > 1) STORED
);
CREATE INDEX boxes_area_idx ON boxes (area);
CREATE VIEW areas AS SELECT area, heavy FROM boxes;
GRANT SELECT (area) ON boxes TO reader;
