SELECT due + extra + history[1] = 18 AND code = 'ab' AND tags[1] = 'x' FROM fines;
