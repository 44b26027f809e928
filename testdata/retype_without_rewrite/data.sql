INSERT INTO notes VALUES ('x', 'y', 1.5, 'z');
