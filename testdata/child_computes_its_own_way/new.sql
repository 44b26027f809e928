CREATE TABLE fare (net int, gross int GENERATED ALWAYS AS (net * 3) STORED);
CREATE TABLE child_fare (gross int GENERATED ALWAYS AS (net / 2) STORED) INHERITS (fare);
CREATE TABLE night_fare () INHERITS (fare);
