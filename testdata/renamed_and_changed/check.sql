SELECT message = 'hi' FROM lines;
