SELECT count(*) = 2 FROM events_a1;
