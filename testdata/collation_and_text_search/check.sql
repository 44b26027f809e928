SELECT title = 'books' FROM pages;
