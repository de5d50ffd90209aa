"""What is learned from rows with holes."""

import numpy as np
import pandas as pd
import pytest
from pgmpy.causal_discovery import ExpertKnowledge
from pgmpy.inference import VariableElimination

from benchmarks.networks import errors, load, sample
from pgmpy_bds import DirichletEstimator, FastHillClimbSearch, NetworkLearner, OrderSearch
from pgmpy_bds.search.problem import Problem
from tests.reference import random_data

from .conftest import blanked, fit, tables

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
HOLES = blanked(random_data(0, 6, 400), 0.2)


def test_em_makes_fewer_errors_than_missing_as_a_state_and_imputes_better_than_the_mode():
    data = sample("child", 3_000, seed=5)
    holes = blanked(data, 0.25)
    learner = fit(holes)
    assert errors(learner.dag_, load("child")) <= 0.6 * errors(fit(holes, missing="state").dag_, load("child"))
    wrong = [(filled != data).sum().sum() for filled in (learner.impute(holes), holes.fillna(holes.mode().iloc[0]))]
    assert wrong[0] <= 0.65 * wrong[1]


@pytest.mark.parametrize("kept", [1.0, 0.8], ids=["copy", "noisy copy"])
@pytest.mark.parametrize("arcs", [[], [("b", "a")]], ids=["free", "against the holes"])
@pytest.mark.parametrize("n_others", [0, 12])
def test_em_is_unbiased_when_another_column_decides_what_is_missing(kept, arcs, n_others):
    rng, i = np.random.default_rng(0), np.arange(2_000)
    a = i % 2
    b = np.where(i // 10 % 10 < 10 * kept, a, 1 - a)
    data = pd.DataFrame(rng.integers(2, size=(len(i), n_others))).add_prefix("x")
    data = data.assign(a=a, b=np.where((a == 1) & (i % 10 != 1), np.nan, b))
    assert b.mean() == 0.5 and data["b"].mean() < 0.31
    model = fit(data, expert_knowledge=ExpertKnowledge(required_edges=arcs)).model_
    assert VariableElimination(model).query(["b"]).values[1] == pytest.approx(0.5, abs=0.015)


def test_the_tables_reach_the_maximum_likelihood_of_the_graph_that_is_allowed():
    """Without the arc, b's estimate is that of its observed cells, far from what the completions say."""
    data = pd.DataFrame({"a": [0, 1, 1], "b": [0, 1, None]})
    model = fit(data, [5_000, 1_000, 4_000], max_indegree=0).model_
    assert model.get_cpds("b").values[1] == pytest.approx(1 / 6, abs=0.002)


def test_a_table_with_no_holes_gets_one_search_and_the_estimators_tables(monkeypatch):
    data, searches, solve = random_data(1), [], Problem.solve
    expected = OrderSearch().fit(data)
    monkeypatch.setattr(Problem, "solve", lambda *args, **more: searches.append(args) or solve(*args, **more))
    learner = NetworkLearner(group_states=False).fit(data)
    assert len(searches) == 1 and set(learner.model_.edges()) == set(expected.dag_.edges())
    assert learner.score_ == pytest.approx(expected.score_)
    for cpd in DirichletEstimator("bds", "auto").fit(expected.dag_, data).parameters_:
        assert learner.model_.get_cpds(cpd.variable).values == pytest.approx(cpd.values, abs=1e-12)


@pytest.mark.parametrize("kind", [OrderSearch, FastHillClimbSearch])
def test_em_keeps_to_the_constraints(kind):
    free = sorted(fit(HOLES).dag_.edges())
    banned = [free[0], free[0][::-1]]
    needed = next((x, y) for x in HOLES for y in HOLES if x != y and not {(x, y), (y, x)} & set(free))
    knowledge = ExpertKnowledge(required_edges=[needed], forbidden_edges=banned)
    model = NetworkLearner(kind(expert_knowledge=knowledge, max_indegree=1)).fit(HOLES).model_
    assert model.has_edge(*needed) and not set(banned) & set(model.edges())
    assert max(n for _, n in model.in_degree()) == 1 and model.check_model()


def test_one_seed_gives_one_answer_in_any_order_of_rows_and_columns_and_on_any_threads():
    data = blanked(random_data(2, 14, 700), 0.2)
    expected = tables(fit(data))
    assert tables(NetworkLearner(OrderSearch(n_jobs=2)).fit(data.iloc[::-1, ::-1])) == expected
    assert tables(NetworkLearner(random_state=1).fit(data)) != expected


def test_whole_weights_are_repeated_rows():
    weights = np.random.default_rng(0).integers(4, size=len(HOLES))
    assert tables(fit(HOLES, weights)) == tables(fit(HOLES.loc[HOLES.index.repeat(weights)]))


@pytest.mark.parametrize("scale", [1.0001, 1e9])
def test_fractional_and_huge_weights_count(scale):
    data = pd.DataFrame({"a": [0, 0, 1, 1, 1], "b": [0, 1, 0, 1, None]})
    model = fit(data, scale * np.array([4_000, 1_000, 300, 700, 4_000]), weight_type="counts").model_
    assert VariableElimination(model).query(["b"]).values[1] == pytest.approx(0.45, abs=0.005)


def test_a_blank_row_and_a_blank_column_are_left_out_with_a_note():
    data = HOLES.dropna(how="all").reset_index(drop=True)
    with pytest.warns(UserWarning) as notes:
        learner = fit(data.reindex(range(len(data) + 2)).assign(nothing=None))
    said = " ".join(str(note.message) for note in notes)
    assert "2 of" in said and "all blank" in said and "'nothing'" in said
    assert tables(learner) == tables(fit(data))


@pytest.mark.parametrize("share", [0.1, 0.5, 0.8])
def test_em_finds_next_to_nothing_in_noise(share):
    noise = pd.DataFrame(np.random.default_rng(1).integers(3, size=(600, 12)))
    assert len(fit(blanked(noise, share, 2)).dag_.edges()) <= 1


@pytest.mark.parametrize(
    "columns",
    [
        {"a": ["x", None, "y", "x"]},
        {"a": ["x", None], "b": [None, "y"]},
        {"a": [0, 1, None, None], "b": [None, None, 0, 1]},
    ],
    ids=["one column", "one state", "never seen together"],
)
def test_the_smallest_tables_give_a_model(columns):
    data = pd.DataFrame(columns)
    learner = fit(data)
    assert learner.model_.check_model() and not learner.model_.edges() and learner.impute(data).notna().all(axis=None)


def test_missing_as_a_state_learns_from_a_blank():
    data = pd.DataFrame({"employed": ["yes", "yes", "no"] * 50, "sector": ["farm", "shop", None] * 50})
    learner = fit(data, missing="state")
    assert learner.model_.states["sector"] == ["farm", "shop", "missing"]
    assert learner.predict(data, "employed").equals(data["employed"])
    assert set(learner.impute(data)["sector"]) == {"farm", "shop"}
