SELECT loans.rate + a_copy.rate = 14 FROM loans, a_copy;
