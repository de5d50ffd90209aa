"""Scores families by the million: requests, threads, bitmaps and vector sums."""
