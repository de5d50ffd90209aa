"""A family's score follows its definition at every width where the code changes its types or its path.

The tables are drawn at random, and the expected scores come from the family's own columns alone.
"""

import math
import warnings
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from pgmpy_bds import BDeuScore, BDsScore, DirichletEstimator, OrderSearch
from pgmpy_bds.engine.board import new_board
from pgmpy_bds.scores.compat import make_dag
from pgmpy_bds.search.problem import pose
from tests.reference import ALL_SCORES, make_score

pytestmark = pytest.mark.filterwarnings("ignore:Column.*looks like an identifier", "ignore:missing='drop'")

# Around a set of 32 bits, a word of 64, and the ends of int8 and uint8.
WIDTHS = [31, 32, 33, 63, 64, 65, 126, 127, 128, 129, 254, 255, 256, 257]
# Around the ends of int16 and uint16. A blank that is a state takes one more.
HUGE_WIDTHS = [32_766, 32_767, 32_768, 65_534, 65_535]
ROW_COUNTS = [255, 256, 257, 511, 512, 513, 1_025]
# Rows are packed into words of 64 bits before they are merged.
COLUMN_COUNTS = [4, 5, 6, 7, 31, 32, 33, 63, 64, 65]
MISSING = ["raise", "drop", "state"]
BLANK = -1
DTYPES = {
    "float": lambda values: values,
    "Int64": lambda values: values.astype("Int64"),
    "object": lambda values: values.astype("Int64").astype(object),
    "text": lambda values: values.map("s{:.0f}".format, na_action="ignore"),
    "string": lambda values: values.astype("Int64").astype("string"),
    "category": lambda values: values.astype("Int64").astype("category"),
    "unused categories": lambda values: values.astype(pd.CategoricalDtype(np.arange(values.max() + 200)[::-1], True)),
    "dates": lambda values: pd.to_datetime(values, unit="s"),
}


class Case(NamedTuple):
    codes: pd.DataFrame  # Whole numbers, or BLANK.
    data: pd.DataFrame  # The same cells in other types, with the columns in another order.
    missing: str
    weights: np.ndarray | None
    marks: pd.DataFrame | None

    @property
    def options(self):
        return {"missing": self.missing, "sample_weight": self.weights, "interventions": self.marks}


def random_case(rng, missing, widths, n_rows, n_columns):
    """The first columns have exactly the given numbers of values, and the others one to four."""
    sizes = [*widths, *rng.integers(1, 5, n_columns - len(widths))]
    n_full = max(sizes)  # These first rows hold every value, and no blank.
    n_rows = max(n_rows, n_full + 40)
    codes = np.column_stack([rng.integers(size, size=n_rows) for size in sizes])
    if missing != "raise":
        codes[rng.random(codes.shape) < 0.5 / n_columns] = BLANK
    for v, size in enumerate(sizes):
        codes[:n_full, v] = rng.permutation(n_full) % size
    codes = pd.DataFrame(rng.permutation(codes)).add_prefix("v")
    as_floats = codes.where(codes != BLANK).astype(float)
    data = pd.DataFrame(
        {name: DTYPES[rng.choice(list(DTYPES))](as_floats[name]) for name in rng.permutation(list(codes))}
    )
    weights = [None, rng.integers(4, size=n_rows), rng.integers(1, 300, n_rows), rng.random(n_rows)][rng.integers(4)]
    marked = rng.choice(list(codes), 2, replace=False)
    marks = pd.DataFrame({name: rng.random(n_rows) < 0.3 for name in marked}) if rng.random() < 0.5 else None
    return Case(codes, data, missing, weights, marks)


def cells_of(case, child, parents):
    """The weight of each (configuration, state) that has any, and the numbers of states and of configurations."""
    weights = np.ones(len(case.codes)) if case.weights is None else case.weights
    counted = weights > 0
    if case.missing == "drop":
        counted &= (case.codes.to_numpy() != BLANK).all(axis=1)
    columns = [case.codes[name].to_numpy() for name in [child, *parents]]
    r, *parent_sizes = (len(np.unique(column[counted])) for column in columns)
    if case.marks is not None and child in case.marks:
        counted &= ~case.marks[child].to_numpy()
    cells = Counter()
    for (k, *j), weight in zip(np.column_stack(columns)[counted].tolist(), weights[counted].tolist(), strict=True):
        cells[tuple(j), k] += weight
    return cells, r, math.prod(parent_sizes)


def by_definition(kind, case, child, parents):
    """log BD at α = 1."""
    cells, r, q = cells_of(case, child, parents)
    totals = Counter()
    for (j, _), n_jk in cells.items():
        totals[j] += n_jk
    a = 1 / (r * (len(totals) if kind is BDsScore else q))
    of_cells = math.fsum(math.lgamma(a + n_jk) - math.lgamma(a) for n_jk in cells.values())
    return of_cells - math.fsum(math.lgamma(r * a + n_j) - math.lgamma(r * a) for n_j in totals.values())


def small_case(seed, missing):
    rng = np.random.default_rng([seed, MISSING.index(missing)])
    widths = [WIDTHS[seed % len(WIDTHS)], rng.choice(WIDTHS)]
    return random_case(rng, missing, widths, rng.choice(ROW_COUNTS), rng.choice(COLUMN_COUNTS))


FAMILIES = [("v2", []), ("v3", ["v2"]), ("v0", []), ("v1", ["v3"]), ("v2", ["v0"]), ("v3", ["v0", "v1", "v2"])]


@pytest.mark.parametrize("missing", MISSING)
@pytest.mark.parametrize("seed", range(len(WIDTHS)))
def test_a_score_depends_on_no_other_column_nor_on_their_order_or_types(seed, missing):
    case = small_case(seed, missing)
    kind = BDsScore if seed % 2 else BDeuScore
    score = kind(case.data, **case.options)
    for child, parents in FAMILIES:
        assert score.local_score(child, parents) == pytest.approx(by_definition(kind, case, child, parents), abs=1e-7)
    assert score.holds(case.data)
    assert score.data.isna().equals(case.data.isna())


@pytest.mark.parametrize(
    ("width", "missing"), [*zip(HUGE_WIDTHS, ["state", "drop", "state", "state", "drop"], strict=True)]
)
def test_a_score_is_right_up_to_the_most_states(width, missing):
    case = random_case(np.random.default_rng(width), missing, [width], 65_536 + width % 3 - 1, 3)
    score = BDsScore(case.data, **case.options)
    for child, parents in [("v1", ["v2"]), ("v0", ["v1"]), ("v2", ["v0"])]:
        assert score.local_score(child, parents) == pytest.approx(by_definition(BDsScore, case, child, parents), 1e-10)
    assert score.holds(case.data)


@pytest.mark.parametrize(("n_values", "missing"), [(65_536, "drop"), (65_535, "state")])
def test_one_state_too_many_is_refused_and_does_not_wrap_round(n_values, missing):
    with pytest.raises(ValueError, match="65,536 states"):
        BDsScore(pd.DataFrame({"x": [*range(n_values), None]}), missing=missing)


@pytest.mark.parametrize("missing", MISSING)
@pytest.mark.parametrize("seed", range(len(WIDTHS)))
def test_the_searches_engine_scores_each_neighbour_by_the_definition(seed, missing):
    case = small_case(seed + 3 * len(WIDTHS), missing)
    problem = pose(OrderSearch(max_indegree=5), BDsScore(case.data, **case.options))
    engine = problem.engine()
    place = {name: v for v, name in enumerate(problem.variables)}
    families = [("v2", []), ("v3", ["v2"]), ("v0", ["v3"]), ("v2", ["v1"])]
    board = new_board(len(families), engine.limits)
    for slot, (child, parents) in enumerate(families):
        board.child[slot] = place[child]
        board.size[slot] = len(parents)
        board.parents[slot, : len(parents)] = [place[name] for name in parents]
    engine.answer(board, np.arange(len(families)), engine.limits._replace(most_cells=math.inf))
    for slot, (child, parents) in enumerate(families):
        for other in {"v0", "v1", "v2", "v3", problem.variables[-1]} - {child}:
            expected = by_definition(BDsScore, case, child, sorted(set(parents) ^ {other}))
            assert board.scores[slot, place[other]] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("missing", ["drop", "state"])
@pytest.mark.parametrize("width", [255, 256, 257])
def test_a_table_of_parameters_holds_the_posterior_means_beside_a_wide_column(width, missing):
    case = random_case(np.random.default_rng(width), missing, [width, 3], 600, 2)._replace(weights=None, marks=None)
    estimator = DirichletEstimator("k2", missing=missing).fit(make_dag(["v1", "v0"], []), case.data[["v1", "v0"]])
    cells, r, _ = cells_of(case, "v1", [])
    expected = [(n + 1) / (cells.total() + r) for n in cells.values()]
    assert sorted(estimator.parameters_[0].values) == pytest.approx(sorted(expected))


@pytest.mark.parametrize("name", ALL_SCORES)
def test_huge_weights_give_the_log_likelihood_up_to_the_limit_and_are_refused_beyond_it(name):
    data = pd.DataFrame({"x": [0, 0, 1, 2, 2], "y": [0, 0, 0, 1, 1]})
    log_likelihood = 2 * math.log(2 / 3) + math.log(1 / 3)
    for weight in 1e20, 1e300, 1.9e302:
        found = make_score(name, data, sample_weight=[weight] * 5).local_score("x", ["y"])
        assert found / weight == pytest.approx(log_likelihood)
    for weight in 1e306, 1e308:
        with pytest.raises(ValueError, match="sample_weight.*Divide the weights"):
            make_score(name, data, sample_weight=[weight] * 5)


def test_huge_weights_give_tables_of_the_shares():
    data = pd.DataFrame({"x": [0, 0, 1, 2, 2], "y": [0, 0, 0, 1, 1]})
    estimator = DirichletEstimator("bds", "auto").fit(make_dag(["x", "y"], [("y", "x")]), data, [1e300] * 5)
    assert estimator.parameters_[0].get_values() == pytest.approx(np.array([[2 / 3, 0], [1 / 3, 0], [0, 1]]))


def test_a_stored_score_whose_blanks_were_misread_says_so():
    data = pd.DataFrame({"x": [0, 1, None] * 200, "wide": [*range(300)] * 2})
    state = BDsScore(data, missing="state").__getstate__()
    cells = state["data"]["cells"]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        BDsScore.__new__(BDsScore).__setstate__(state)
    cells[cells == 0] = 256
    with pytest.warns(UserWarning, match="misread the blanks in 'x'"):
        BDsScore.__new__(BDsScore).__setstate__(state)
