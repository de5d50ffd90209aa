"""The steps of the search for groups, each from a given graph."""

import math

import numpy as np
import pandas as pd
import pytest

from pgmpy_bds import BDeuScore, OrderSearch
from pgmpy_bds.search.grouping import StateKinds, find_groups
from pgmpy_bds.search.grouping.pairs import Pairs
from pgmpy_bds.search.grouping.regroup import Regrouper
from pgmpy_bds.search.grouping.rows import GroupedRows
from pgmpy_bds.search.grouping.unpaid import Climbed, ungroup_unpaid
from pgmpy_bds.search.hill_climb.plan import GREEDY, Climbing
from pgmpy_bds.search.problem import pose

HALVES, UNGROUPED = (0, 0, 0, 0, 1, 1, 1, 1), tuple(range(8))
PRICE_OF_HALVES = math.log(7) / 2  # Half the log of the ways to cut eight states in two.
KINDS = [StateKinds(8, False), StateKinds(2, False), StateKinds(8, False)]

rng = np.random.default_rng(0)
X = rng.integers(8, size=600)
# The names are not in order. `middle` depends on x in a way that its halves hide, and `noise` on nothing.
DATA = pd.DataFrame(
    {"x": X, "middle": (abs(X - 3.5) < 2) ^ (rng.random(600) < 0.1), "noise": rng.integers(8, size=600)}
)


def in_halves():
    problem = pose(OrderSearch(), BDeuScore(DATA))
    return problem, GroupedRows(problem.table.compact(), [HALVES, (0, 1), HALVES])


def test_a_variable_finds_the_groups_for_an_arc_that_its_present_ones_hide():
    problem, rows = in_halves()
    Regrouper(problem, KINDS, rows, Pairs(rows)).sweep(np.zeros((3, 3), bool))
    assert rows.groups[0] == (0, 0, 1, 1, 1, 1, 2, 2)


@pytest.mark.parametrize(("excess", "groups"), [(0.1, HALVES), (-0.1, UNGROUPED)])
def test_groups_stay_only_if_some_part_of_the_graph_gains_more_than_chance_would(excess, groups):
    problem, rows = in_halves()
    arcs = np.array([[0, 0, 0], [1, 0, 0], [0, 0, 0]], bool)
    gain = PRICE_OF_HALVES + 1.5 + math.log(3) + excess
    ungroup_unpaid(problem, KINDS, rows, Climbed(arcs, np.array([0, gain, 0])))
    assert rows.groups == [groups, (0, 1), UNGROUPED]


@pytest.mark.parametrize(("excess", "groups"), [(0.1, HALVES), (-0.1, UNGROUPED)])
def test_a_strong_neighbour_does_not_pay_for_a_variables_groups(excess, groups):
    problem, rows = in_halves()
    chain = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0]], bool)
    ungroup_unpaid(problem, KINDS, rows, Climbed(chain, np.array([0, 100, PRICE_OF_HALVES + excess])))
    assert rows.groups == [HALVES, (0, 1), groups]


def test_the_result_is_in_the_order_of_the_columns():
    found = find_groups(in_halves()[0], Climbing(GREEDY, 0, 0), KINDS)
    assert [groups.tolist() for groups in found.group_of] == [[0, 0, 1, 1, 1, 1, 2, 2], [0, 1], list(UNGROUPED)]
    assert (found.arcs | found.arcs.T).sum(axis=1).tolist() == [1, 1, 0]
    assert found.local_scores[2] == pytest.approx(BDeuScore(DATA).local_score("noise", ()))
