INSERT INTO fines VALUES (5, 6, '{7}', 'ab', '{x}');
