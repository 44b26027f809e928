SELECT count(*) = 1 FROM good;
