SELECT count(*) = 1 FROM books JOIN authors ON id = author;
