INSERT INTO pages VALUES ('books');
