SELECT kilos(parcel) = 3 FROM parcel;
