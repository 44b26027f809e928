CREATE TABLE members (first text, last text, nick text);
