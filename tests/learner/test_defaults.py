"""The learner groups states and smooths its tables, unless it is told otherwise."""

import numpy as np
import pandas as pd
import pytest
from pgmpy.causal_discovery import ExpertKnowledge

from pgmpy_bds import BDsScore, NetworkLearner, OrderSearch, edge_probabilities, edge_strength
from pgmpy_bds.examples import anes96

from .conftest import blanked, tables

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def weak_pair(n_rows=600, seed=0):
    """Two scales of 20 levels with a correlation of about 0.4, which is too weak to pay for a table of 400 cells."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n_rows)
    columns = {"x": x, "y": 0.4 * x + 0.92 * rng.normal(size=n_rows), "noise": rng.normal(size=n_rows)}
    return pd.DataFrame({name: pd.qcut(values, 20, labels=False) for name, values in columns.items()})


def joined(learner):
    return set(map(frozenset, learner.dag_.edges()))


@pytest.mark.parametrize("share", [0, 0.15])
def test_on_the_example_income_goes_with_education_and_the_vote(share):
    learner = NetworkLearner().fit(blanked(anes96(), share))
    dole = learner.predict_proba(pd.DataFrame({"income": [3, 14, 23]}), "vote")[1]
    assert {"income", "educ"} in joined(learner) and dole.is_monotonic_increasing and dole[2] > dole[0] + 0.05
    assert learner.model_.states["income"] == list(range(1, 25)) == sum(learner.groups_["income"], [])
    assert len(learner.groups_["income"]) < 8


@pytest.mark.parametrize(
    ("score", "group_states", "is_grouped"),
    [
        (None, "auto", True),
        ("auto", "auto", True),
        (None, False, False),
        ("bds", "auto", False),
        ("bds", True, True),
        ("aic-d", True, True),
    ],
)
def test_groups_are_the_default_under_the_default_score_alone(score, group_states, is_grouped):
    learner = NetworkLearner(OrderSearch(score), group_states=group_states).fit(weak_pair())
    assert ({"x", "y"} in joined(learner)) == (len(learner.groups_["x"]) < 20) == is_grouped


def test_the_score_is_the_evidence_of_the_raw_rows():
    data = weak_pair()
    learner = NetworkLearner(refine=False).fit(data)
    groups = data.apply(lambda c: c.map({s: g for g, own in enumerate(learner.groups_[c.name]) for s in own}))
    raw, grouped = (BDsScore(rows, "auto", graph_prior="sparse") for rows in (data, groups))
    within = sum(raw.local_score(name, []) - grouped.local_score(name, []) for name in data)
    assert learner.score_ == pytest.approx(grouped.score(learner.dag_) + within)
    assert learner.score_ > NetworkLearner(group_states=False).fit(data).score_


@pytest.mark.parametrize("share", [0, 0.15])
def test_constraints_and_weights_hold_with_groups(share):
    data, weights = blanked(weak_pair(), share), np.random.default_rng(0).integers(3, size=600)
    known = ExpertKnowledge(required_edges=[("noise", "x")], forbidden_edges=[("x", "y")])
    learner = NetworkLearner(OrderSearch(expert_knowledge=known)).fit(data, sample_weight=weights)
    assert {("noise", "x"), ("y", "x")} <= set(learner.dag_.edges())
    repeated = data.loc[data.index.repeat(weights)].iloc[::-1, ::-1]
    found, expected = tables(NetworkLearner(learner.search).fit(repeated)), tables(learner)
    assert found.keys() == expected.keys() and all(np.allclose(found[key], expected[key], atol=1e-7) for key in found)


@pytest.mark.parametrize(
    ("ask", "share"),
    [(edge_probabilities, 0), *((lambda *given: edge_strength(*given, 10), share) for share in (0, 0.1))],
)
def test_the_strengths_see_what_the_groups_show(ask, share):
    data = blanked(weak_pair(), share)
    with_groups, without = (
        ask(NetworkLearner(group_states=way), data).set_index(["source", "target"])["strength"] for way in (True, False)
    )
    assert with_groups["x", "y"] > 0.85 and max(with_groups["x", "noise"], without["x", "y"]) < 0.5


def test_the_limit_on_cells_counts_the_real_states():
    """The sum of four columns needs all four as parents. Their groups would allow that, and their states do not."""
    parts = pd.DataFrame(np.random.default_rng(0).integers(40, size=(4_000, 4)), columns=list("abcd"))
    model = NetworkLearner().fit(parts.assign(total=(parts >= 20).sum(axis=1))).model_
    assert model.edges() and max(cpd.values.size for cpd in model.cpds) <= 100 * 4_000


@pytest.mark.parametrize(("value", "error"), [("yes", ValueError), (1, TypeError), (None, TypeError)])
def test_a_bad_group_states_is_refused_by_name(value, error):
    with pytest.raises(error, match="group_states must be"):
        NetworkLearner(group_states=value).fit(weak_pair())
