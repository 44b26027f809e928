INSERT INTO fees VALUES ('1250', 'y', 1);
