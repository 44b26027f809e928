INSERT INTO shapes VALUES ('(1,2)', '(3,4)');
