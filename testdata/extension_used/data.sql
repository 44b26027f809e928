INSERT INTO members VALUES ('A@b', 'x');
