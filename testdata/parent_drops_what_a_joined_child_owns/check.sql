SELECT (id, price, pages) = (1, 5, 100) FROM book;
