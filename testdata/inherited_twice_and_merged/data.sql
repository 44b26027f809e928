INSERT INTO events (id) VALUES (1);
INSERT INTO places VALUES (2, 'home');
