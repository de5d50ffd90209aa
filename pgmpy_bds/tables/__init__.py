"""`read_table`: from a file to a DataFrame. It knows no network."""
