INSERT INTO loans VALUES (1, 'back', '{out,back}', 'out', '(out,2020-01-01)', '[out,out]');
