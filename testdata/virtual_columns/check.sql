SELECT area = 9 AND edge = 12 FROM boxes;
