"""Refining makes the network agree with its rows, within the user's constraints and the limits on size."""

import warnings
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pgmpy.base import DAG
from pgmpy.causal_discovery import ExpertKnowledge
from scipy.special import expit

from pgmpy_bds import NetworkLearner, OrderSearch, edge_probabilities, edge_strength
from pgmpy_bds.examples import anes96
from pgmpy_bds.inference.elimination import plan_elimination
from pgmpy_bds.learner.fitting import em
from pgmpy_bds.learner.fitting.refining import Refiner, sizes
from pgmpy_bds.learner.fitting.refining.screen import Screen, thinned_weights
from pgmpy_bds.learner.fitting.smoothing import Smoother
from pgmpy_bds.learner.fitting.table import CodedTable
from pgmpy_bds.search.constraints import constraints_of

from .conftest import blanked, fit, tables
from .test_smoothing import table_of

pytestmark = pytest.mark.filterwarnings("ignore::pgmpy_bds.DataNote")
CAUSES = list("abcde")


def rating(values, n_levels=7):
    return np.digitize(values / values.std(), np.linspace(-2, 2, n_levels - 1))


def many_causes(n=500, seed=0):
    """Five independent ratings add up to a sixth. No full table could pay for all five."""
    rng = np.random.default_rng(seed)
    causes = rng.normal(size=(5, n))
    columns = {name: rating(values, 5) for name, values in zip(CAUSES, causes, strict=True)}
    columns["sum"] = rating(np.array([1, 1, 0.8, 0.6, 0.5]) @ causes + rng.normal(size=n), 5)
    return pd.DataFrame(columns | {"noise": rng.integers(5, size=n)})


def one_trait(n_rows, n_items, n_levels):
    rng = np.random.default_rng(0)
    trait = rng.normal(size=n_rows)
    return pd.DataFrame({f"q{i}": rating(trait + rng.normal(size=n_rows), n_levels) for i in range(n_items)})


def causes_first(**knowledge):
    return ExpertKnowledge(temporal_order=[[*CAUSES, "noise"], ["sum"]], **knowledge)


def refined(columns, n_states, arcs):
    """The (parent, child) pairs after refining a graph of ordered columns."""
    n = len(n_states)
    table = table_of(columns, n_states)
    searched = np.zeros((n, n), bool)
    for parent, child in arcs:
        searched[child, parent] = True
    refiner = Refiner(Smoother(table, n_states), constraints_of(OrderSearch(), list(range(n)), None), -2.0)
    found = refiner.refine(searched, lambda n: None).arcs
    return {(parent, child) for child, parent in np.argwhere(found).tolist()}


def n_cells(learner):
    return sum(cpd.values.size for cpd in learner.model_.cpds)


def exact_cells(learner):
    cpds = learner.model_.cpds
    place = {cpd.variable: v for v, cpd in enumerate(cpds)}
    n_states = [int(cpd.variable_card) for cpd in cpds]
    steps = plan_elimination(n_states, [[place[name] for name in cpd.variables] for cpd in cpds], np.inf)
    return sum(np.prod([n_states[v] for v in step]) for step in steps)


def test_the_example_no_longer_contradicts_its_rows():
    data = anes96()
    assert data.query("DoleLR == 7")["vote"].mean() == pytest.approx(12 / 115)
    assert NetworkLearner().fit(data).query("vote", {"DoleLR": 7})[1] < 0.2
    assert NetworkLearner(refine=False).fit(data).query("vote", {"DoleLR": 7})[1] > 0.4


def test_weak_causes_that_a_full_table_cannot_pay_for_get_their_arcs():
    data = many_causes()
    search = OrderSearch(expert_knowledge=causes_first())
    assert NetworkLearner(search, refine=False).fit(data).dag_.in_degree("sum") < 5
    assert set(NetworkLearner(search).fit(data).dag_.edges()) == {(cause, "sum") for cause in CAUSES}


def test_refining_works_through_holes():
    data = many_causes(1_000)
    learner = fit(blanked(data, 0.15), expert_knowledge=causes_first())
    assert set(learner.dag_.predecessors("sum")) == set(CAUSES)
    drawn = learner.sample(20_000, random_state=0)
    assert drawn.corr()["sum"][CAUSES].tolist() == pytest.approx(data.corr()["sum"][CAUSES].tolist(), abs=0.07)


def test_constraints_hold():
    data = many_causes()
    knowledge = causes_first(forbidden_edges=[("d", "sum")], required_edges=[("noise", "a")])
    dag = fit(data, expert_knowledge=knowledge).dag_
    assert set(dag.edges()) == {("noise", "a")} | {(cause, "sum") for cause in "abce"}
    assert max(n for _, n in fit(data, max_indegree=2).dag_.in_degree()) == 2


def test_auto_refines_under_the_default_score_alone():
    data = many_causes()
    search = OrderSearch("bdeu", expert_knowledge=causes_first())
    assert NetworkLearner(search, group_states=True).fit(data).dag_.in_degree("sum") < 5
    assert NetworkLearner(search, refine=True).fit(data).dag_.in_degree("sum") == 5


def test_whole_weights_are_repeats_and_no_order_matters():
    data = many_causes(300)
    weights = np.random.default_rng(0).integers(1, 3, len(data))
    repeated = data.loc[data.index.repeat(weights)].sample(frac=1, random_state=0).iloc[:, ::-1]
    assert tables(fit(data, weights)) == tables(fit(repeated))


def test_independent_columns_get_under_one_arc_on_average():
    rng = np.random.default_rng(0)
    samples = [pd.DataFrame(rng.integers(r, size=(300, 12))) for r in (2, 3, 5, 7, 11) for _ in range(3)]
    assert np.mean([len(fit(data).dag_.edges()) for data in samples]) < 1


def test_an_arc_without_evidence_is_removed_and_an_interaction_is_not():
    a, b, other = np.random.default_rng(0).integers(2, size=(3, 400))
    assert refined([a, b, other, a ^ b], [2] * 4, [(0, 3), (1, 3), (2, 3)]) == {(0, 3), (1, 3)}


def test_a_chain_whose_ends_are_both_causes_becomes_a_collider():
    rng = np.random.default_rng(0)
    a, b = rng.integers(3, size=(2, 2_000))
    effect = (rng.random(2_000) < expit(1.5 * (a + b - 2))).astype(int)
    assert refined([a, effect, b], [3, 2, 3], [(0, 1), (1, 2)]) == {(0, 1), (2, 1)}


def test_the_screen_scores_a_pair_of_two_states_by_pearsons_statistic():
    rng = np.random.default_rng(0)
    a = rng.integers(2, size=1_000)
    b = (rng.random(1_000) < 0.3 + 0.2 * a).astype(int)
    table = table_of([a, b], [2, 2])
    smoother = Smoother(table, [0, 0])
    gains = Screen(smoother).gains(1, [], smoother.family(1, []))
    assert gains[0] == pytest.approx(1_000 * np.corrcoef(a, b)[0, 1] ** 2 / 2 - 1, rel=0.01)


def test_thinning_draws_each_row_in_proportion_to_its_weight():
    weights = np.random.default_rng(0).exponential(5, 200)
    thinned = thinned_weights(weights, 4)
    assert np.abs(thinned - weights / 4).max() < 1
    assert thinned.sum() == round(weights.sum() / 4)


def test_single_completions_follow_the_six():
    """Each row's completions are sorted by state, so a draw at a fixed place would always take the middle one."""
    table = CodedTable(["a"], [[0, 1, 2]], np.zeros((1, 1), np.uint16), None, [])
    sample = em.new_sample(table, 1)._replace(rows=np.zeros((900, 1)), weights=np.ones(900), repeats=np.ones(900))
    states = np.tile(np.arange(3, dtype=np.uint16), 900)[:, None]
    completed = em.Completed(states, weights=np.full(2_700, 1 / 3), origins=np.arange(900).repeat(3))
    single = em.single_completions(sample, completed, 0)
    assert (np.bincount(completed.origins[single.rows], single.weights) == 1).all()
    assert np.bincount(states[single.rows, 0]) == pytest.approx(300, abs=45)


def test_the_model_is_bounded_and_keeps_its_required_arcs(monkeypatch):
    data = one_trait(1_000, 10, 7)
    knowledge = ExpertKnowledge(required_edges=[("q1", "q0"), ("q2", "q0")])
    assert n_cells(NetworkLearner(OrderSearch(expert_knowledge=knowledge), refine=False).fit(data)) > 3_000
    monkeypatch.setattr(sizes, "_MOST_MODEL_CELLS", 2_000)
    learner = fit(data, expert_knowledge=knowledge)
    assert 1_500 < n_cells(learner) <= 2_000
    assert {"q1", "q2"} <= set(learner.dag_.predecessors("q0"))
    assert nx.is_weakly_connected(learner.dag_)


def test_a_network_that_could_be_answered_exactly_still_can(monkeypatch):
    data = one_trait(600, 14, 5)
    assert exact_cells(NetworkLearner(refine=False).fit(data)) < sizes.MOST_ROW_CELLS
    learner = fit(data)
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # A sampled answer is a warning.
        learner.impute(blanked(data[:20], 0.9))
        for target, given in combinations(data.columns[:6], 2):
            learner.query(target, {given: 1})
    monkeypatch.setattr(sizes, "MOST_ROW_CELLS", 0)
    assert exact_cells(fit(data)) > 2**20 > exact_cells(learner)


def test_an_added_arc_is_reported_as_probable():
    data = anes96()
    learner = NetworkLearner().fit(data)
    searched = NetworkLearner(refine=False).fit(data)
    added = [arc for arc in learner.dag_.edges() if not searched.dag_.to_undirected().has_edge(*arc)]
    before, after = (edge_probabilities(own, data).set_index(["source", "target"]) for own in (searched, learner))
    assert before.loc[added, "strength"].min() < 0.1
    assert after.loc[added, "strength"].min() > 0.5
    assert after.loc[added, "direction"].min() > 0.35
    assert after["strength"].is_monotonic_decreasing
    assert after.loc[("PID", "vote")].tolist() == pytest.approx(before.loc[("PID", "vote")].tolist())


@pytest.mark.parametrize("holes", [0, 0.05])
def test_the_bootstrap_refines_each_resample(holes):
    data = blanked(many_causes(800), holes)
    learner = NetworkLearner(OrderSearch(expert_knowledge=causes_first()))
    strengths = edge_strength(learner, data, n_boot=4).set_index(["source", "target"])["strength"]
    assert [strengths[cause, "sum"] for cause in CAUSES] == [1] * 5
    assert strengths["noise"].max() < 0.5


def test_support_is_what_the_score_loses_without_the_arc():
    data = many_causes(300)
    learner = fit(data, expert_knowledge=causes_first())
    without = fit(data, expert_knowledge=causes_first(forbidden_edges=[("e", "sum")]))
    assert set(learner.dag_.edges()) - set(without.dag_.edges()) == {("e", "sum")}
    beta = 2 / 6  # The sparse prior's chance that a pair of seven columns is joined.
    log_arc = np.log(beta / 2 / (1 - beta))
    assert learner.arc_support_["e", "sum"] == pytest.approx(learner.score_ - without.score_ - log_arc)
    assert learner.arc_support_["a", "sum"] > 15 > learner.arc_support_["e", "sum"] > 3


def test_filled_in_values_are_no_support():
    data = many_causes(600)[["a", "sum"]]
    holed = pd.concat([data, data.assign(sum=np.nan), data.assign(sum=np.nan)])
    whole, filled = (NetworkLearner(DAG([("a", "sum")])).fit(own).arc_support_["a", "sum"] for own in (data, holed))
    assert filled < 1.3 * whole


def test_a_parent_that_its_copy_could_replace_has_no_support():
    data = many_causes().assign(copy=lambda rows: rows["a"])
    learner = NetworkLearner(DAG([("a", "sum"), ("copy", "sum"), ("b", "sum")])).fit(data[["a", "b", "copy", "sum"]])
    assert max(learner.arc_support_["a", "sum"], learner.arc_support_["copy", "sum"]) < 3
    assert learner.arc_support_["b", "sum"] > 15


def test_the_score_of_independent_columns_is_close_to_their_likelihood():
    data = pd.DataFrame(np.random.default_rng(0).integers(3, size=(1_000, 2)))
    likelihood = sum((n * np.log(n / 1_000)).sum() for n in (data[name].value_counts() for name in data))
    assert likelihood - 12 < fit(data).score_ < likelihood


@pytest.mark.parametrize("group_states", [True, False])
def test_an_unrefined_graph_has_support_too(group_states):
    data = many_causes()
    search = OrderSearch(expert_knowledge=causes_first(required_edges=[("noise", "a")]))
    learner = NetworkLearner(search, refine=False, group_states=group_states).fit(data)
    assert set(learner.arc_support_) == set(learner.dag_.edges())
    assert learner.arc_support_["noise", "a"] < 3 < 10 < learner.arc_support_["a", "sum"]
