"""A cell of a grid for each node, so that nodes which belong together lie together, whichever way their arcs point.

The grid is a series of *layers*, each with the same number of rows. An arc is a pair (tail, head) of node numbers.
"""

import numpy as np

from .layers import Arc

# These were chosen by eye.
_WEAKEST_PULL = 0.02  # So that an arc with no association is still kept short.
_DETOUR = 0.5  # In cells. An arc within a layer must go around the nodes between its ends.
_BALANCE = 0.05  # A layer costs this times its breadth squared, where a node's mean breadth is 1.

# On questionnaires of 25 to 300 items, twice as many moves kept the items of a trait hardly any closer.
_TEMPERATURES = (0.4, 0.05)  # The first and the last.
_MOVES = 4000  # About so many in all, within the next limits.
_SWEEPS = (25, 120)  # The fewest and the most moves for each node.


def grid_cells(
    breadths: np.ndarray, arcs: list[Arc], associations: np.ndarray, n_layers: int, layer_distance: float
) -> np.ndarray:
    """(nodes, 2): each node's layer, and its row across the layers. Most arcs point to a later layer.

    `breadths` has each node's extent across a layer. The layers are `layer_distance` rows apart.
    """
    n_nodes = len(breadths)
    n_rows = -(-n_nodes // n_layers)  # Rounded up.
    cells = np.argwhere(np.ones((n_layers, n_rows)))  # (cells, 2): the layer and the row of each.
    n_blanks = len(cells) - n_nodes  # A blank is a node with no breadth and no arcs. It stands for an empty cell.
    pulls = np.pad(_pulls(n_nodes, arcs, associations), (0, n_blanks))
    shares = np.pad(breadths / breadths.mean(), (0, n_blanks))  # (cells,) Each node's breadth over the mean.
    cell_of = _annealed(pulls, _distances(cells, layer_distance), shares, cells[:, 0])

    layer, row = cells[cell_of[:n_nodes]].T
    if sum(np.sign(layer[head] - layer[tail]) for tail, head in arcs) < 0:
        layer = -layer  # Most arcs pointed backwards, so the grid is mirrored.
    layer = np.unique(layer, return_inverse=True)[1]  # From 0, and without empty layers.
    return np.column_stack([layer, row])


def _pulls(n_nodes: int, arcs: list[Arc], associations: np.ndarray) -> np.ndarray:
    """(nodes, nodes): how much it costs to move two nodes apart. A node's pulls add up to 1 on average.

    An arc pulls by its association squared, which is about the share of variance that it explains.
    """
    tails, heads = np.array(arcs).T
    pulls = np.zeros((n_nodes, n_nodes))
    pulls[tails, heads] = pulls[heads, tails] = associations**2 + _WEAKEST_PULL
    # Each counts against the other pulls on its ends, so a cluster of weak links holds together as well as any.
    totals = np.maximum(pulls.sum(axis=0), _WEAKEST_PULL)
    pulls /= np.sqrt(np.outer(totals, totals))
    return np.asarray(pulls * n_nodes / pulls.sum())


def _distances(cells: np.ndarray, layer_distance: float) -> np.ndarray:
    """(cells, cells): the length of an arc, in units of the side of a square as large as a cell."""
    layers_apart, rows_apart = np.abs(cells[:, None] - cells).transpose(2, 0, 1)
    lengths = np.hypot(layer_distance * layers_apart, rows_apart) / np.sqrt(layer_distance)
    return np.asarray(lengths + _DETOUR * ((layers_apart == 0) & (rows_apart > 1)))


def _annealed(pulls: np.ndarray, distances: np.ndarray, shares: np.ndarray, layer_of_cell: np.ndarray) -> np.ndarray:
    """Each node's cell, such that the sum of pull × distance is small and the layers are about equally broad.

    Each node in turn swaps cells with another, or with itself, which is drawn with odds of exp(−cost / temperature).
    """
    n = len(pulls)
    rng = np.random.default_rng(0)
    nodes = np.arange(n)
    pulled_by = [np.flatnonzero(row) for row in pulls]
    cell_of = rng.permutation(n)
    cost_at = pulls @ distances[cell_of]  # (nodes, cells): a node's cost in each cell, while all others stay.
    layer_breadths = np.bincount(layer_of_cell[cell_of], shares)

    n_sweeps = int(np.clip(_MOVES // n, *_SWEEPS))
    for temperature in np.geomspace(*_TEMPERATURES, n_sweeps):
        # The least of cost − Gumbel noise is a draw with just those odds. `noise` has a number for each partner of v.
        for v, noise in enumerate(rng.gumbel(scale=temperature, size=(n, n))):
            cell = cell_of[v]
            # (nodes,) What a swap with each partner adds to the cost, but for v's present cost, which all share.
            costs = cost_at[v, cell_of] + cost_at[:, cell] - cost_at[nodes, cell_of]
            # The pair's own distance does not change, but `cost_at` takes it as 0 after the swap, once from each end.
            costs += 2 * pulls[v] * distances[cell, cell_of]
            layer_of = layer_of_cell[cell_of]
            moved = (shares[v] - shares) * (layer_of != layer_of[v])  # The breadth that leaves v's layer.
            # If m moves from a layer of breadth a to one of breadth b, then a² + b² grows by 2m(b − a + m).
            costs += 2 * _BALANCE * moved * (layer_breadths[layer_of] - layer_breadths[layer_of[v]] + moved)
            u = (costs - noise).argmin()
            if u == v:
                continue
            farther = distances[cell_of[u]] - distances[cell]  # (cells,) How much farther v will be from each.
            cost_at[pulled_by[v]] += pulls[v, pulled_by[v], None] * farther
            cost_at[pulled_by[u]] -= pulls[u, pulled_by[u], None] * farther
            layer_breadths[layer_of[v]] -= moved[u]
            layer_breadths[layer_of[u]] += moved[u]
            cell_of[v], cell_of[u] = cell_of[u], cell
    return cell_of
