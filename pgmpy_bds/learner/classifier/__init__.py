"""Predict one column of a raw table."""

from .estimator import NetworkClassifier

__all__ = ["NetworkClassifier"]
