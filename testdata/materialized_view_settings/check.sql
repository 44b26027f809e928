SELECT array_agg(ispopulated ORDER BY matviewname) = '{f,t}' FROM pg_matviews;
