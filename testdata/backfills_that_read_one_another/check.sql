SELECT min(banner) = 'X!X' AND (SELECT min(greeting) = 'X!' FROM greetings) FROM people;
