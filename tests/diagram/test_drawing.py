from itertools import combinations, permutations

import networkx as nx
import numpy as np
import pytest

from benchmarks.layout import togetherness
from pgmpy_bds.diagram.drawing import Frame, best_drawing
from pgmpy_bds.diagram.grid import grid_cells
from pgmpy_bds.diagram.layers import flowing_layers, with_few_crossings
from pgmpy_bds.diagram.page.arrange import SCREEN
from pgmpy_bds.diagram.routes import label_spots
from tests.diagram.pages import contents, example_page

PICTURE = Frame(size=(560, 420), spacing=1.5, is_screen=False)


def random_dag(n, density, rng):
    order = rng.permutation(n).tolist()
    return [(x, y) for x, y in combinations(order, 2) if rng.random() < density]


def points_on(curve):
    """By de Casteljau's construction."""
    pieces = np.array([curve[i : i + 4] for i in range(0, len(curve) - 2, 3)])[None]
    t = np.linspace(0, 1, 25)[:, None, None, None]
    for _ in range(3):
        pieces = (1 - t) * pieces[:, :, :-1] + t * pieces[:, :, 1:]
    return pieces.reshape(-1, 2)


@pytest.mark.parametrize("frame", [SCREEN, PICTURE])
@pytest.mark.parametrize(("n", "density"), [(1, 0), (2, 1), (3, 1), (6, 1), (9, 0), (14, 0.1), (20, 0.4), (45, 0.15)])
def test_arcs_join_their_own_boxes_and_nothing_passes_through_a_box(n, density, frame):
    rng = np.random.default_rng(n)
    arcs, sizes = random_dag(n, density, rng), rng.uniform([60, 30], [260, 240], (n, 2))
    centres, curves, extent = best_drawing(sizes, arcs, rng.random(len(arcs)), frame)
    assert all((abs(centres[u] - centres[v]) > (sizes[u] + sizes[v]) / 2).any() for u, v in combinations(range(n), 2))
    assert (centres - sizes / 2 > -1e-6).all() and (centres + sizes / 2 < extent + 1e-6).all()
    for (tail, head), curve in zip(arcs, curves, strict=True):
        for v, end in [(tail, curve[0]), (head, curve[-1])]:
            assert (abs(end - centres[v]) - sizes[v] / 2).max() == pytest.approx(0, abs=1e-6)
        assert (abs(curve[-2] - centres[head]) > sizes[head] / 2).any()  # The arrowhead points into the box.
        assert not (abs(points_on(curve)[:, None] - centres) < sizes / 2 - 1e-6).all(axis=2).any()


@pytest.mark.parametrize("frame", [SCREEN, PICTURE])
def test_strongly_associated_columns_lie_together_among_as_many_weak_arcs(frame):
    rng = np.random.default_rng(1)
    traits = rng.permutation(np.arange(30) % 5)
    arcs = [(x, y) for x, y in combinations(range(30), 2) if rng.random() < (0.6 if traits[x] == traits[y] else 0.15)]
    associations = [0.5 if traits[x] == traits[y] else 0.1 for x, y in arcs]
    found = togetherness(best_drawing(np.full((30, 2), 100.0), arcs, associations, frame).centres, traits)
    # A random drawing has 5/29 and 1.
    assert found["nearest of the same trait"] > 0.55 and found["distance within / between"] < 0.55


def test_a_tree_flows_one_way_and_has_no_crossings():
    arcs = list(nx.balanced_tree(2, 3, nx.DiGraph).edges())
    tails, heads = np.array(arcs).T
    centres = best_drawing(np.full((15, 2), 30.0), arcs, None, PICTURE).centres
    assert (centres[tails, 1] < centres[heads, 1]).all()
    place = {v: i for layer in with_few_crossings(flowing_layers(15, arcs), arcs).layers for i, v in enumerate(layer)}
    same_gap = [(a, b) for a, b in permutations(arcs, 2) if centres[a[0], 1] == centres[b[0], 1]]
    assert not any(place[a[0]] < place[b[0]] and place[a[1]] > place[b[1]] for a, b in same_gap)


def test_a_root_stands_just_before_its_child():
    assert flowing_layers(5, [(0, 1), (1, 2), (2, 3), (4, 3)]).tolist() == [0, 1, 2, 3, 2]


@pytest.mark.parametrize("step", [1, -1])
def test_a_chain_winds_through_the_grid_in_single_steps_and_mostly_forwards(step):
    arcs = [(v, v + 1)[::step] for v in range(5)]
    cells = grid_cells(np.ones(6), arcs, np.full(5, 0.5), n_layers=3, layer_distance=1.0)
    moves = np.array([cells[head] - cells[tail] for tail, head in arcs])
    assert len(set(map(tuple, cells))) == 6 and (abs(moves).sum(axis=1) == 1).all() and moves[:, 0].sum() >= 0


def test_the_labelled_example_fits_a_laptop_and_its_numbers_cover_nothing():
    page = contents(example_page())
    assert min(np.divide([900, 680], page["extent"])) >= 0.8
    spots, tag = np.array([arc["spot"] for arc in page["arcs"]]), np.array([40, 18])
    assert all((abs(one - other) >= tag).any() for one, other in combinations(spots, 2))
    for box in (column["box"] for column in page["columns"]):
        size = np.array([box["width"], box["height"]])
        assert (abs(spots - box["corner"] - size / 2) >= (size + tag) / 2).any(axis=1).all()


def test_the_labels_of_two_close_arcs_step_aside():
    line = np.column_stack([np.linspace(-120, 140, 11), np.zeros(11)])
    line[3:7, 0] = np.linspace(-60, 60, 4)
    assert label_spots([line], (30, 12)) == pytest.approx(np.zeros((1, 2)))
    first, second = label_spots([line, line + [0, 8]], (30, 12))
    assert abs(first[0] - second[0]) >= 30 and (first[1], second[1]) == pytest.approx((0, 8))
