SELECT (SELECT felt = 'glad' FROM diary_glad) AND (SELECT felt = 'sad' FROM diary_rest)
   AND (SELECT small = 5 FROM reading_low) AND (SELECT small = 50 FROM reading_rest);
