SELECT known FROM written;
