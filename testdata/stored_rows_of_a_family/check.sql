SELECT (SELECT (event, bird, cached) = (events, birds, cache) FROM samples, events, birds, cache) AND (SELECT count(*) = 2 FROM animals);
