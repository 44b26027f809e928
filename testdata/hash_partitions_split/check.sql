SELECT sum(id) = 1275 AND count(DISTINCT tableoid) = 3 FROM items;
