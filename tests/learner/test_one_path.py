"""What the command needs of `NetworkLearner`: a discretizer of its own, tables on first use, and one search."""

import gc
import pickle
import weakref
from functools import partial

import numpy as np
import pandas as pd
import pytest
from pgmpy.causal_discovery import ExpertKnowledge

from pgmpy_bds import (
    BDeuScore,
    DirichletEstimator,
    Discretizer,
    NetworkLearner,
    OrderSearch,
    edge_probabilities,
    edge_strength,
)
from pgmpy_bds.learner import estimator, lazy_model
from tests.reference import random_data

from .conftest import blanked, fit, tables

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
DATA = random_data(0, 5, 200)


def spy(monkeypatch, module, name):
    """The first argument of each call."""
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: calls.append(arguments[0]) or function(*arguments))
    return calls


def test_a_discretizer_gives_its_arguments_and_is_not_fitted():
    data, given = pd.DataFrame({"a": ["x", "X", "y", "?"] * 10}), Discretizer(keep_case=True, na_values=["?"])
    assert sorted(NetworkLearner(discretizer=given).fit(data).model_.states["a"]) == ["X", "x", "y"]
    assert not hasattr(given, "variables_")


def test_a_fitted_discretizer_gives_its_bins_to_raw_and_to_transformed_rows(raw):
    given, low = Discretizer(3).fit(raw), raw[raw["income"] < 2_000]
    learner = NetworkLearner(discretizer=given).fit(low)
    assert learner.model_.states == given.states_ != fit(low).model_.states
    twin = NetworkLearner(discretizer=given).fit(given.transform(low).iloc[:, ::-1])
    assert tables(twin) == tables(learner) and list(twin.model_) == list(twin.dag_) == list(given.states_)


def test_categories_in_another_order_are_read_by_their_labels():
    data = pd.DataFrame({"a": ["x"] * 30 + ["y"] * 10})
    learner = NetworkLearner(discretizer=Discretizer().fit(data)).fit(data.astype(pd.CategoricalDtype(["y", "x"])))
    assert learner.query("a").idxmax() == "x"


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"discretizer": Discretizer(), "bins": 3}, ValueError, "place of bins"),
        ({"discretizer": 3}, TypeError, "must be a Discretizer"),
        ({"table_prior": "bic"}, ValueError, "table_prior must be"),
    ],
)
def test_a_bad_argument_is_refused(arguments, error, words):
    with pytest.raises(error, match=words):
        NetworkLearner(**arguments).fit(DATA)


def test_dropped_rows_take_their_states_with_them():
    data = pd.DataFrame({"a": ["x", "y", "z"] * 20, "b": ["u", "v", None] * 20})
    given = Discretizer().fit(data)
    learner = NetworkLearner(missing="drop", discretizer=given).fit(data)
    assert tables(learner) == tables(fit(data.dropna())) and learner.discretizer_.states_["a"] == ["x", "y"]
    assert given.states_["a"] == ["x", "y", "z"]
    with pytest.raises(ValueError, match="leaves no rows"):
        learner.fit(data[2::3])


def test_a_partial_gives_a_scores_settings_and_the_tables_may_have_another_prior():
    search = OrderSearch(partial(BDeuScore, equivalent_sample_size=30))
    assert tables(NetworkLearner(search).fit(DATA)) == tables(fit(DATA, scoring_method=BDeuScore(DATA, 30)))
    learner = NetworkLearner(search, table_prior="k2").fit(DATA)
    for cpd in DirichletEstimator("k2").fit(learner.dag_, DATA).parameters_:
        assert learner.model_.get_cpds(cpd.variable).values == pytest.approx(cpd.values)


def test_the_tables_are_estimated_once_when_first_used_and_the_rows_are_then_let_go(monkeypatch):
    calls = spy(monkeypatch, lazy_model, "estimate_tables")
    learner = fit(blanked(DATA, 0.1))
    assert not calls and learner.model_ is learner.model_ and len(calls) == 1
    codes = weakref.ref(calls.pop().table.codes)
    gc.collect()
    assert codes() is None


def test_a_pickle_does_not_grow_with_the_rows():
    few, many = (len(pickle.dumps(fit(random_data(0, 5, n), max_indegree=0))) for n in (200, 20_000))
    assert many < few + 100


def test_a_graph_is_kept_and_stored_though_its_tables_would_be_too_large():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({name: rng.permutation(np.arange(800) % 40) for name in "abcde"})
    learner = fit(data, expert_knowledge=ExpertKnowledge(required_edges=[(parent, "e") for parent in "abcd"]))
    for twin in learner, pickle.loads(pickle.dumps(learner)):
        assert twin.dag_.in_degree("e") == 4
        with pytest.raises(ValueError, match=f"'e' would have {40**5:,} cells"):
            twin.query("a")


@pytest.mark.parametrize(
    ("ask", "holes"),
    [(partial(edge_strength, n_boot=2), 0), (partial(edge_strength, n_boot=2), 0.1), (edge_probabilities, 0)],
)
def test_a_learner_is_searched_again_only_if_its_rows_or_settings_have_changed(monkeypatch, ask, holes):
    data = blanked(DATA, holes)
    learner, expected = fit(data), ask(NetworkLearner(OrderSearch(n_jobs=1)), data)
    searches = spy(monkeypatch, estimator, "learn")
    assert ask(learner, data.copy()).equals(expected) and not searches
    ask(learner, data.assign(v0=data["v0"].to_numpy()[::-1]))
    ask(learner, data, sample_weight=np.full(len(data), 2))
    ask(learner.set_params(search__expert_knowledge=ExpertKnowledge(forbidden_edges=[("v0", "v1")])), data)
    assert len(searches) == 3
