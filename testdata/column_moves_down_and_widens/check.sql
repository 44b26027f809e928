SELECT legs = 6 FROM insect;
