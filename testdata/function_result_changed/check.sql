SELECT all_fees(days) = 6 AND min(owed) = 6 FROM loans;
