INSERT INTO shirts VALUES ('s', '[s,l]', '(s)', '{[s,l]}');
