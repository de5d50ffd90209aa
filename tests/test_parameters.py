import math
from itertools import product

import numpy as np
import pandas as pd
import pytest
from pgmpy.inference import VariableElimination
from pgmpy.models import DiscreteBayesianNetwork
from pgmpy.parameter_estimator import DiscreteBayesianEstimator, DiscreteEM

from pgmpy_bds import DirichletEstimator
from pgmpy_bds.parameters import reordered_tables, to_cpds
from tests.reference import PRIORS, local_score, paper_example, random_data

ARCS = [("v3", "v0"), ("v1", "v0"), ("v2", "v0"), ("v0", "v4")]


@pytest.mark.parametrize("prior", ["bdeu", "k2"])
@pytest.mark.parametrize("weights", [None, np.linspace(0.1, 3, 40)])
def test_agreement_with_pgmpy(prior, weights):
    data, states = random_data(0, n_rows=40).astype(str), {"v1": list("93210")}
    ours, theirs = (
        DiscreteBayesianNetwork(ARCS).fit(data, estimator=estimator, sample_weight=weights)
        for estimator in (DirichletEstimator(prior, 7, state_names=states), DiscreteBayesianEstimator(states, prior, 7))
    )
    for cpd, expected in zip(ours.cpds, theirs.cpds, strict=True):
        assert (cpd.variables, cpd.state_names) == (expected.variables, expected.state_names)
        assert np.abs(cpd.values - expected.values).max() < 1e-12


def test_bds_and_bdla_give_their_posterior_means():
    data, grid = paper_example(2), [0.25, 0.5, 1, 2, 4]
    evidence = [math.exp(local_score("bdeu", data, "X", "ZWY", s)) for s in grid]
    expected = {
        "bds": (2 + 1 / 8) / (3 + 1 / 4),
        "bdla": np.average([(2 + s / 16) / (3 + s / 8) for s in grid], weights=evidence),
    }
    for prior, probability in expected.items():
        model = DiscreteBayesianNetwork([(parent, "X") for parent in "ZWY"]).fit(
            data, estimator=DirichletEstimator(prior)
        )
        assert model.get_cpds("X").get_value(X=0, Z=0, W=0, Y=0) == pytest.approx(probability)
        assert model.get_cpds("X").get_value(X=0, Z=0, W=0, Y=1) == 0.5


@pytest.mark.parametrize("prior", PRIORS)
def test_a_fitted_model_answers_queries(prior):
    data = random_data(1, n_rows=15).astype(object).mask(np.eye(15, 6, dtype=bool)).assign(v5=np.arange(15) / 7, one=1)
    model = DiscreteBayesianNetwork([*ARCS, ("one", "v4")])
    model.fit(data, estimator=DirichletEstimator(prior, 1e-6, missing="state").clone())
    answer = VariableElimination(model).query(["v4"], {"v1": "missing"}).values
    assert model.check_model() and answer.sum() == pytest.approx(1) and answer.min() > 0


def test_too_large_a_table_is_refused_unless_the_limit_is_raised():
    data = pd.DataFrame(np.eye(41, dtype=int))
    with pytest.raises(ValueError, match="table of 0 would have 2,199,023,255,552 cells.*max_cells"):
        DiscreteBayesianNetwork([(v, 0) for v in range(1, 41)]).fit(data, estimator=DirichletEstimator())
    model = DiscreteBayesianNetwork([(1, 0), (2, 0)])
    with pytest.raises(ValueError, match="8 cells"):
        model.fit(data, estimator=DirichletEstimator(max_cells=7))
    assert model.fit(data, estimator=DirichletEstimator(max_cells=8)).check_model()


def test_auto_gives_the_mean_over_alpha_weighted_by_evidence():
    data, sizes = random_data(5, 3, 40), [1, 4, 16, 64, 256]

    def table(alpha):
        model = DiscreteBayesianNetwork([("v1", "v0"), ("v2", "v0")])
        return model.fit(data, estimator=DirichletEstimator("bds", alpha)).get_cpds("v0").get_values()

    evidence = np.exp([local_score("bds", data, "v0", ["v1", "v2"], alpha) for alpha in sizes])
    assert table("auto") == pytest.approx(np.average([table(alpha) for alpha in sizes], axis=0, weights=evidence))


def test_it_is_the_m_step_of_pgmpys_em():
    data = pd.DataFrame({"a": [0, 0, 1, 1, 1] * 8, "b": [0, 0, 1, 1, 0] * 8, "c": [0, 1, 0, 1, 1] * 8})
    model = DiscreteBayesianNetwork([("hidden", "a"), ("hidden", "b"), ("a", "c")], latents={"hidden"})
    steps = DirichletEstimator("k2"), DiscreteBayesianEstimator(prior_type="K2")
    ours, theirs = (DiscreteEM(m_step_estimator=m, max_iter=5, seed=0, show_progress=False) for m in steps)
    expected = {cpd.variable: cpd.values for cpd in theirs.fit(model, data).parameters_}
    assert len(ours.fit(model, data).parameters_) == 4
    for cpd in ours.parameters_:
        assert cpd.values == pytest.approx(expected[cpd.variable])


def test_reordered_tables_give_each_named_cell_the_same_probability():
    states = {"x": list("abc"), "y": [0, 1], "z": list("pqrs")}
    wanted = {"x": list("cab"), "y": [0, 1], "z": list("sqpr")}
    families = {"x": ["z", "y"], "y": [], "z": ["y"]}
    rng = np.random.default_rng(0)
    tables = {name: rng.dirichlet([1] * len(states[name]), q).T for name, q in [("x", 8), ("y", 1), ("z", 2)]}
    before = to_cpds(states, families, tables)
    after = to_cpds(wanted, families, reordered_tables(states, families, tables, wanted))
    for x, y, z in product(*states.values()):
        for old, new in zip(before, after, strict=True):
            cell = {name: state for name, state in [("x", x), ("y", y), ("z", z)] if name in old.variables}
            assert new.get_value(**cell) == old.get_value(**cell)
