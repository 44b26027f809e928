CREATE TABLE fees (cents text, paid text, due int);
