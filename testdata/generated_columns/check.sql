SELECT area = 9 AND edge = 36 AND heavy FROM boxes;
