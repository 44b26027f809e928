SELECT (SELECT amount = 4 FROM fees) AND (SELECT (was).amount = 4 FROM history);
