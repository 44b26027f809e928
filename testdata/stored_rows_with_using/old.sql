CREATE TABLE fees (amount int);
CREATE TABLE history (was fees);
