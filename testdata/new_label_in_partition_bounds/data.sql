INSERT INTO shops VALUES (1, 'north'), (2, 'south');
INSERT INTO depots_west VALUES (3, 'south');
