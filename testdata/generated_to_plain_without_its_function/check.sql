SELECT sum(m) = 6 AND sum(k) = 9 AND (SELECT m FROM parted) = 6 AND (SELECT m FROM copied) = 8 FROM a;
