SELECT (SELECT sum(at) FROM events) = 15 AND (SELECT sum(at) FROM events_a) = 5;
