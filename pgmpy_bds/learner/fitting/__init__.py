"""From a raw table to a network: groups, EM, the search and the tables."""
