SELECT (SELECT id FROM shops_north) = 1 AND (SELECT id FROM shops_other) = 2 AND (SELECT id FROM depots) = 3;
