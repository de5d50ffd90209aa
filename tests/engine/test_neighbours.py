import numpy as np
import pandas as pd
import pytest

from pgmpy_bds import OrderSearch
from pgmpy_bds.engine.board import new_board
from pgmpy_bds.search.problem import pose
from tests.reference import ALL_SCORES, make_score, random_data

N_ROWS = 500
RNG = np.random.default_rng(0)
# More states than fit one word of bits, and variables that fill a word, exceed it, and have one state.
DATA = random_data(0, 24, N_ROWS, 7).assign(full=np.arange(N_ROWS) % 64, wide=RNG.integers(90, size=N_ROWS), constant=0)
OPTIONS = {
    "plain": {},
    "whole weights": {"sample_weight": RNG.integers(0, 900, N_ROWS)},
    "weights beyond 32 bits": {"sample_weight": RNG.integers(1, 2**30, N_ROWS)},
    "fifths": {"sample_weight": RNG.integers(1, 9, N_ROWS) / 5},
    "fractional weights": {"sample_weight": RNG.random(N_ROWS)},
    "interventions": {
        "interventions": pd.DataFrame({DATA.columns[0]: RNG.random(N_ROWS) < 0.3, DATA.columns[5]: True})
    },
}


@pytest.mark.parametrize(("name", "alpha"), [*((name, 1) for name in ALL_SCORES), ("bds", "auto"), ("bdeu", 1e6)])
@pytest.mark.parametrize("options", OPTIONS)
def test_every_way_of_counting_neighbours_gives_their_local_scores(name, alpha, options):
    score = make_score(name, DATA, alpha, **OPTIONS[options])
    problem = pose(OrderSearch(max_indegree=30), score)
    engine, names = problem.engine(), pd.Index(problem.variables)
    families = [(0, []), (0, [1, 2]), (1, [0]), (3, [4, 25]), (25, [26]), (26, [1]), (5, [6]), (2, list(range(3, 26)))]
    place = names.get_indexer(DATA.columns)
    families = [(place[child], sorted(place[parents])) for child, parents in families]
    board = new_board(len(families), engine.limits)
    for slot, (child, parents) in enumerate(families):
        board.child[slot], board.size[slot], board.parents[slot, : len(parents)] = (child, len(parents), parents)
    engine.answer(board, np.arange(len(families)))
    for slot, (child, parents) in enumerate(families):
        changed = [list(set(parents) ^ {x} - {child}) for x in range(len(names))]
        expected = [score.local_score(names[child], names[own]) for own in changed]
        assert board.scores[slot] == pytest.approx(expected, rel=1e-11, abs=1e-10)


def test_the_limit_on_cells_counts_the_models_states_where_the_rows_hold_groups():
    engine = pose(OrderSearch(), make_score("bds", random_data(0, 4, 50, 2))).engine()
    limits = engine.limits._replace(n_states=np.array([5, 4, 3, 6]), most_cells=60.0)
    board = new_board(1, limits)
    board.size[0], board.parents[0, 0] = 1, 1
    engine.answer(board, np.arange(1), limits)
    assert np.isfinite(board.scores[0]).tolist() == [True, True, True, False]  # 5·4·3 cells fit, and 5·4·6 do not.
