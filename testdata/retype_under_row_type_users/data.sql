INSERT INTO parcel VALUES ('books', 3000);
