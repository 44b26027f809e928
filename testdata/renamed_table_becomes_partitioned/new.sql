CREATE TABLE all_visits ( -- pgschema:renamed-from visits
    id bigserial,
    day int NOT NULL, -- pgschema:renamed-from d
    page text,
    PRIMARY KEY (id, day)
) PARTITION BY RANGE (day);
CREATE TABLE visits PARTITION OF all_visits DEFAULT;
CREATE VIEW recent AS SELECT * FROM all_visits;
