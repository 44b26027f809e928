SELECT now = 'out' FROM loans;
