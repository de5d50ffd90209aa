"""`StateGrouper`: the groups that it finds, and its manners as a transformer."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pgmpy.causal_discovery import ExpertKnowledge, HillClimbSearch
from sklearn.utils import estimator_checks

from pgmpy_bds import BDeuScore, FastHillClimbSearch, NetworkLearner, OrderSearch, StateGrouper, edge_probabilities

from ..prepare.test_conventions import COMPARING
from ..test_estimator_checks import OF_ALL

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def planted(group_of, n_rows=1_500, seed=0):
    """x has a state for each of `group_of`, and y and z each repeat its group in 60% of the rows."""
    rng, k = np.random.default_rng(seed), max(group_of) + 1
    x = rng.integers(len(group_of), size=n_rows)
    y, z = np.where(rng.random((2, n_rows)) < 0.6, np.array(group_of)[x], rng.integers(k, size=(2, n_rows)))
    return pd.DataFrame({"x": x, "y": y, "z": z})


def trend(n_rows=400, seed=0):
    """Two scales of 20 levels with a correlation of about 0.35, and an unrelated one."""
    rng = np.random.default_rng(seed)
    a, b, c = rng.normal(size=(3, n_rows))
    return pd.DataFrame({"a": a, "b": 0.35 * a + 0.94 * b, "c": c}).apply(pd.qcut, q=20, labels=False)


def as_sets(groups):
    return set(map(frozenset, groups))


def pairs(graph):
    return {"".join(sorted(arc)) for arc in graph.edges()}


def test_numbers_merge_with_their_neighbours():
    groups = StateGrouper().fit(planted([0] * 2 + [1] * 5 + [2] * 1 + [3] * 4)).groups_
    assert groups["x"] == [[0, 1], [2, 3, 4, 5, 6], [7], [8, 9, 10, 11]]
    assert groups["y"] == [[0], [1], [2], [3]]


@pytest.mark.parametrize("kind", [int, str])
@pytest.mark.parametrize(("r", "k", "n_rows"), [(8, 2, 500), (12, 4, 1_500), (140, 3, 6_000), (140, 6, 6_000)])
def test_words_and_codes_merge_freely(kind, r, k, n_rows):
    data, name = planted(np.arange(r) % k, n_rows), int if kind is int else "firm {}".format
    groups = StateGrouper().fit(data.assign(x=data["x"].map(name))).groups_["x"]
    assert as_sets(groups) == as_sets(map(name, range(first, r, k)) for first in range(k))


def test_ordered_categories_merge_only_with_neighbours_and_in_their_own_order():
    data, names = planted([0, 0, 1, 1, 0, 0]), ["f", "a", "e", "b", "d", "c"]
    grouper = StateGrouper().fit(data := data.assign(x=pd.Categorical.from_codes(data["x"], names, ordered=True)))
    assert grouper.groups_["x"] == [["f", "a"], ["e", "b"], ["d", "c"]]
    assert grouper.transform(data)["x"].dtype == pd.CategoricalDtype(["f to a", "e to b", "d to c"], ordered=True)


@pytest.mark.parametrize(
    ("like", "expected"), [(2, [[0, 1, 2], [3, 4, 5], ["missing"]]), (0, [[0, 1, 2, "missing"], [3, 4, 5]])]
)
def test_missing_as_a_state_joins_a_group_only_if_its_rows_are_alike(like, expected):
    data = planted([0, 0, 0, 1, 1, 1, like])
    assert NetworkLearner(missing="state").fit(data.replace({"x": {6: np.nan}})).groups_["x"] == expected
    assert StateGrouper().fit(data.astype(object).replace({"x": {6: "missing"}})).groups_["x"] == expected


def test_a_recoding_keeps_all_its_states_even_the_rare_ones():
    x = np.repeat(np.arange(12), [200, 100, 50, 50, 30, 20, 10, 10, 5, 5, 4, 4])
    groups = StateGrouper().fit(pd.DataFrame({"x": x, "y": [f"w{k * 5 % 12}" for k in x]})).groups_
    assert [len(groups[name]) for name in "xy"] == [12, 12]


def test_a_strong_tie_to_one_state_does_not_hide_a_weak_one_among_the_others():
    rng = np.random.default_rng(0)
    x = rng.integers(14, size=500)
    data = pd.DataFrame({"x": x, "y": x < 7, "z": rng.random(500) < np.where(x % 7 < 4, 0.3, 0.65)})
    assert pairs(NetworkLearner().fit(data).dag_) == {"xy", "xz"}


def test_a_dependence_that_is_spread_over_many_states_keeps_them():
    rng = np.random.default_rng(0)
    x = rng.integers(20, size=1_000)
    data = pd.DataFrame({"x": x, "y": np.where(rng.random(1_000) < 0.5, x, rng.integers(20, size=1_000))})
    assert min(map(len, StateGrouper().fit(data.map("w{}".format)).groups_.values())) > 10


def test_every_search_finds_a_trend_in_the_groups_that_it_misses_in_the_states():
    data = trend()
    grouped = StateGrouper().fit_transform(data)
    assert not pairs(OrderSearch().fit(data).dag_)
    assert pairs(OrderSearch().fit(grouped).dag_) == {"ab"}
    assert pairs(HillClimbSearch(BDeuScore(grouped), show_progress=False).fit(grouped).causal_graph_) == {"ab"}
    assert edge_probabilities(OrderSearch(), grouped)["strength"].max() > 0.95
    assert grouped["c"].tolist() == data["c"].tolist()


@pytest.mark.parametrize("name", [int, "w{}".format])
def test_noise_gives_few_arcs(name):
    tables = [pd.DataFrame(np.random.default_rng(seed).integers(7, size=(500, 15))).map(name) for seed in range(6)]
    assert sum(len(OrderSearch().fit(StateGrouper().fit_transform(data)).dag_.edges()) for data in tables) <= 6


@pytest.mark.parametrize("score", [None, "bdeu", "bic", "k2"])
def test_neither_threads_nor_the_order_of_rows_and_columns_matter(score):
    data = pd.concat([trend(), planted(np.arange(9) % 3, 400).map("w{}".format)], axis=1)
    data["copy"] = data["b"] // 2
    groups = StateGrouper(OrderSearch(score, n_jobs=1)).fit(data).groups_
    assert len(groups["x"]) == 3
    assert StateGrouper(OrderSearch(score, n_jobs=2)).fit(data.iloc[::-1, ::-1]).groups_ == groups


def test_whole_weights_are_repeated_rows_and_a_row_without_weight_is_absent():
    data, weights = trend(), np.arange(400) % 3
    data.loc[0, "a"] = 99
    groups = StateGrouper().fit(data, sample_weight=weights).groups_
    assert groups == StateGrouper().fit(data.loc[data.index.repeat(weights)]).groups_
    few = StateGrouper(weight_type="counts").fit(data, sample_weight=weights / 50)
    assert len(few.groups_["a"]) == 20 > len(groups["a"])


def test_only_arcs_that_are_allowed_shape_the_groups():
    search = FastHillClimbSearch(expert_knowledge=ExpertKnowledge(forbidden_edges=[("a", "b"), ("b", "a")]))
    assert [len(groups) for groups in StateGrouper(search).fit(trend()).groups_.values()] == [20, 20, 20]


def test_holes_stay_holes_and_the_groups_are_the_learners():
    data = planted([0, 0, 0, 1, 1, 2, 2, 2]).astype("Int64").mask(np.random.default_rng(1).random((1_500, 3)) < 0.2)
    grouper = StateGrouper().fit(data)
    assert grouper.groups_ == NetworkLearner().fit(data).groups_
    assert grouper.groups_["x"] == [[0, 1, 2], [3, 4], [5, 6, 7]]
    assert grouper.transform(data).isna().equals(data.isna())


def test_new_rows_keep_their_index_and_an_unseen_state_becomes_missing():
    grouper = pickle.loads(pickle.dumps(StateGrouper().fit(planted([0, 0, 1, 1, 1]))))
    rows = pd.DataFrame({"z": 0, "other": 1, "y": 1, "x": [1.0, 4.0, 9.0]}, index=list("pqr"))
    with pytest.warns(UserWarning, match="'x' holds 9.0, which fit did not see"):
        result = grouper.transform(rows)
    assert result["x"].dropna().to_dict() == {"p": "0 to 1", "q": "2 to 4"}
    assert list(result) == list(grouper.get_feature_names_out()) == ["x", "y", "z"]
    with pytest.raises(ValueError, match="lacks the column.* 'y'"):
        grouper.transform(rows.drop(columns="y"))


@pytest.mark.parametrize(
    "columns", [{"a": [1]}, {"a": [1, 2, 3, 4]}, {0: [1, 2, 3], (1, 2): [None] * 3, 2.5: ["a", 1, (2,)]}]
)
def test_a_table_with_nothing_to_learn_comes_back_as_it_is(columns):
    data = pd.DataFrame(columns)
    result = StateGrouper().fit_transform(data)
    assert result.astype(object).where(result.notna(), None).to_dict("list") == columns


def test_a_continuous_column_is_refused():
    with pytest.raises(ValueError, match=r"'x' has 99 distinct values.*Bin it first"):
        StateGrouper().fit(pd.DataFrame({"x": np.arange(99) / 7}))


EXPECTED_FAILURES = OF_ALL | dict.fromkeys(COMPARING, "It subtracts outputs, and a label is text. See `Codes`.")


class Codes(StateGrouper):
    """Gives each group's number, so that outputs can be subtracted."""

    def transform(self, X):
        return pd.DataFrame(super().transform(X)).apply(lambda column: column.cat.codes).to_numpy()


@pytest.mark.parametrize("name", COMPARING)
def test_the_checks_that_subtract_outputs_pass_on_the_codes(name):
    getattr(estimator_checks, name)("StateGrouper", Codes())


@estimator_checks.parametrize_with_checks([StateGrouper()], expected_failed_checks=lambda _: EXPECTED_FAILURES)
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("name", ["get_feature_names_out", "get_feature_names_out_pandas"])
def test_the_names_of_the_output(name):
    getattr(estimator_checks, f"check_transformer_{name}")("StateGrouper", StateGrouper())
