"""`write_network` and `read_network`: networks to files, and back."""
