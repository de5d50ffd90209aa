import numpy as np
import pandas as pd
import pytest

from pgmpy_bds import OrderSearch
from pgmpy_bds.engine.board import new_board
from pgmpy_bds.engine.memory import new_memory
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


def answered(engine, families, **options):
    board = new_board(len(families), engine.limits, **options)
    for slot, (child, parents) in enumerate(families):
        board.child[slot] = child
        board.size[slot] = len(parents)
        board.parents[slot, : len(parents)] = parents
    engine.answer(board, np.arange(len(families)))
    return board.scores


def expected_scores(score, names, families):
    return np.array(
        [
            [
                score.local_score(names[child], [names[v] for v in set(parents) ^ {x} - {child}])
                for x in range(len(names))
            ]
            for child, parents in families
        ]
    )


@pytest.mark.parametrize("name", ["bds", "bic"])
@pytest.mark.parametrize("marks", [None, {"v1": np.arange(4000) % 3 == 0}])
def test_cells_that_are_found_by_subtraction_from_a_pivots_totals_have_the_right_counts(name, marks):
    data = random_data(1, 30, 4000, 5)
    score = make_score(name, data, interventions=marks and pd.DataFrame(marks))
    problem = pose(OrderSearch(), score)
    engine = problem.engine()
    answered(engine, [(v, []) for v in range(0, 20)])
    bits = engine._workspace(0).tallies.bits
    assert bits.has_totals.sum() == (19 if marks else 20) and len(bits.words) > 1
    families = [(0, []), (0, [1]), (1, [2]), (2, [0, 1]), (25, [3, 26]), (26, [27]), (4, [5, 6, 7])]
    expected = expected_scores(score, problem.variables, families)
    np.testing.assert_allclose(answered(engine, families), expected, rtol=1e-11)


def test_a_greedy_board_gets_exact_scores_but_for_additions_that_clearly_lose():
    score = make_score("bds", random_data(2, 20, 500), "auto", graph_prior="sparse")
    engine = pose(OrderSearch(), score).engine()
    families = [(v, [(v + 1) % 20]) for v in range(20)]
    exact = answered(engine, families)
    found = answered(engine, families, is_greedy=True)
    own = exact.diagonal()[:, None]
    is_bound = found != exact
    assert is_bound.any() and (found >= exact).all()
    assert (found + engine.limits.log_arc < own)[is_bound].all()
    assert not is_bound.diagonal().any() and not any(is_bound[v, parents[0]] for v, parents in families)


@pytest.mark.parametrize("n_records", [2, 100])
def test_a_memory_gives_the_same_answers_and_spares_scoring_them_again(n_records):
    n_scored = []
    engine = pose(OrderSearch(), make_score("bdeu", random_data(0, 16, 100, 2))).engine(n_scored.append)
    families = [(0, []), (1, []), (0, [1]), (0, [2]), (0, [1, 2]), (0, list(range(1, 15)))]
    expected = answered(engine, families)
    memory = new_memory(n_records, 16)
    assert np.array_equal(answered(engine, families, memory=memory), expected)
    n_scored.clear()
    assert np.array_equal(answered(engine, families, memory=memory), expected)
    assert sum(n_scored) == 16 * (6 - min(n_records, 5))  # The family with 14 parents is too large to be remembered.
