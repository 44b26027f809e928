SELECT total = 30 FROM sale;
