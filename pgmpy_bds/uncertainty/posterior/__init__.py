"""The posterior probability of each arc: summed exactly over a few variables, and sampled by chains over more."""
