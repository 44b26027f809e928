SELECT cents = 12.5 AND paid AND due = 5 FROM fees;
