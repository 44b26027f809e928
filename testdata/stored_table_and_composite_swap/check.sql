SELECT (place).y = 2 AND (extent).height = 4 FROM shapes;
