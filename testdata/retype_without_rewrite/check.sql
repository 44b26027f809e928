SELECT a || b || c || d = 'xy1.5z' FROM notes;
