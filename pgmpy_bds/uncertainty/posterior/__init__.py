"""The posterior probability of each arc: summed exactly on small tables, and sampled on larger ones."""

from .probabilities import edge_probabilities

__all__ = ["edge_probabilities"]
