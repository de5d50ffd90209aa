"""The measures behind the published figures."""

import numpy as np
import pytest
from pgmpy.base import DAG
from pgmpy.inference import VariableElimination
from pgmpy.models import DiscreteBayesianNetwork
from pgmpy.parameter_estimator import DiscreteBayesianEstimator

from benchmarks.accuracy import held_out
from benchmarks.networks import errors, load, sample, states


def test_samples_follow_the_network():
    expected = VariableElimination(load("asia")).query(["dysp", "smoke"]).get_value(dysp="yes", smoke="no")
    assert sample("asia", 100_000).eval("dysp == 'yes' and smoke == 'no'").mean() == pytest.approx(expected, abs=0.005)


def test_errors_count_differences_between_equivalence_classes():
    chain = DAG(["ab", "bc"])
    assert [errors(DAG(arcs), chain) for arcs in (["cb", "ba"], ["ab", "cb"], ["ab"], ["ab", "ac"])] == [0, 2, 1, 2]


def test_held_out_likelihood_agrees_with_pgmpy():
    train, test, names = sample("asia", 40), sample("asia", 100, 1), states("asia")
    estimator = DiscreteBayesianEstimator(names, equivalent_sample_size=1)
    model = DiscreteBayesianNetwork(load("asia").edges()).fit(train, estimator=estimator)
    expected = np.mean([np.log(model.get_state_probability(row)) for row in test.to_dict("records")])
    assert held_out(model, train, test, names) == pytest.approx(expected)
