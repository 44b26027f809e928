SELECT size = 3 FROM sizes;
