SELECT count(*) = 2 AND min(note) = 'x' FROM events;
