SELECT nextval('tickets');
INSERT INTO desk (n) VALUES (1);
