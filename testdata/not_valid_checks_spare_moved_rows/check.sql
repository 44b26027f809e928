SELECT amount = -1 AND value = -1 FROM fees, readings;
