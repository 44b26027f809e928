CREATE TABLE teams (id int PRIMARY KEY, captain int);
CREATE TABLE players (id serial PRIMARY KEY, team int NOT NULL REFERENCES teams);
ALTER TABLE teams ADD FOREIGN KEY (captain) REFERENCES players;
CREATE FUNCTION size_of(t teams) RETURNS bigint LANGUAGE sql STABLE BEGIN ATOMIC SELECT count(*) FROM players WHERE team = t.id; END;
ALTER TABLE teams ADD CHECK (size_of(teams) < 12);
