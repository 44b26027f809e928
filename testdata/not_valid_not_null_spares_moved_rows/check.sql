SELECT value IS NULL FROM readings;
