INSERT INTO visits (d, page) VALUES (1, 'home');
