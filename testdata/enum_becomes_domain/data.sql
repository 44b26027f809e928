INSERT INTO loans VALUES ('back', '{out}');
