"""Getting files into the warehouse, by hand or through the inbox."""
