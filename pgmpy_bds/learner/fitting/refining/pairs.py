"""The probability of each pair that refining has changed, given the rest of the refined graph."""

import numpy as np
from scipy.special import softmax

from .graph import ADD, REMOVE, REVERSE, Move, SmoothGraph
from .sizes import SizeLimits


def pair_probabilities(graph: SmoothGraph, limits: SizeLimits, first: int, second: int) -> tuple[float, float]:
    """The probabilities of the arcs `first → second` and `second → first`, if all other arcs are as in the graph.

    A pair has the forward arc, the backward arc or neither. The probability of each case that is allowed is in
    proportion to its evidence times its prior, and so to the exponential of what the move to it would gain.
    """
    if second in graph.parents[first]:
        backward, forward = pair_probabilities(graph, limits, second, first)
        return forward, backward

    def gain(move: Move) -> float:
        return graph.gain(move) if graph.is_allowed(move) else -np.inf

    # The gains of the three cases, in that order. The case that the graph has gains 0.
    if first not in graph.parents[second]:
        gains = [gain(Move(ADD, first, second)), gain(Move(ADD, second, first)), 0.0]
    else:
        reversal = Move(REVERSE, first, second)
        if not (graph.is_allowed(reversal) and limits.allow(graph, reversal)):
            of_reversal = -np.inf
        elif graph.is_covered(first, second):  # The two graphs are equivalent, so the rows cannot tell them apart.
            of_reversal = 0.0
        else:
            # Refining tries few reversals. If this one would gain, all that is known is that the direction is open.
            of_reversal = min(graph.gain(reversal), 0.0)
        gains = [0.0, of_reversal, gain(Move(REMOVE, first, second))]
    forward, backward, _ = softmax(gains).tolist()
    return forward, backward
