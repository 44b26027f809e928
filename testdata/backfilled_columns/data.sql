INSERT INTO members VALUES ('Ann', 'Lee', NULL), ('Bo', 'Li', 'b');
