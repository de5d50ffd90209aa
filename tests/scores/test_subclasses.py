"""pgmpy's way to write a score: override `_local_score`, and set a `name` tag."""

import pickle

import pytest
from pgmpy.causal_discovery import HillClimbSearch

from pgmpy_bds import BDJScore, BDsScore, FastHillClimbSearch, NetworkLearner, OrderSearch, edge_strength
from pgmpy_bds.scores.classes import SCORES
from tests.reference import random_data

DATA = random_data(0, 4, 200)


class Priced(BDsScore):
    _tags = {"name": "priced"}

    def __init__(self, data, price=1e6, state_names=None):
        super().__init__(data, state_names=state_names)
        self.price = price

    def _local_score(self, variable, parents):
        return super()._local_score(variable, parents) - self.price * len(parents)


@pytest.mark.parametrize("kind", SCORES.values())
def test_a_name_tag_changes_no_value(kind):
    named = type("Named", (kind,), {"_tags": {"name": "mine"}})(DATA)
    assert named.get_tag("name") == "mine" and named.local_score("v0", ["v1"]) == kind(DATA).local_score("v0", ["v1"])


def test_the_hook_gets_a_tuple_and_its_values_are_cached():
    class Watched(BDJScore):
        def _local_score(self, variable, parents):
            calls.append((variable, parents))
            return 2 * super()._local_score(variable, parents)

    calls, score = [], Watched(DATA)
    values = [score.local_score("v0", parents) for parents in (iter(["v1"]), ["v1"], ("v1",))]
    assert values == [2 * BDJScore(DATA).local_score("v0", ["v1"])] * 3 and calls == [("v0", ("v1",))]


@pytest.mark.parametrize("Search", [OrderSearch, FastHillClimbSearch, HillClimbSearch])
def test_a_search_obeys_the_hook(Search):
    dear, free = (Search(Priced(DATA, price), show_progress=False).fit(DATA).causal_graph_ for price in (1e6, 0))
    assert not dear.edges() and free.edges()


def test_the_learner_rebuilds_a_subclass_with_its_own_arguments():
    dear, free = (NetworkLearner(OrderSearch(Priced(DATA[:5], price))).fit(DATA).dag_ for price in (1e6, 0))
    assert not dear.edges() and set(free.edges()) == set(OrderSearch(BDsScore(DATA)).fit(DATA).dag_.edges())
    assert pickle.loads(pickle.dumps(Priced(DATA, 3))).set_params(data=DATA[:9]).price == 3


def test_what_cannot_use_the_hook_says_so():
    with pytest.raises(TypeError, match="Priced cannot take weighted rows"):
        edge_strength(OrderSearch(Priced(DATA)), DATA, 2)
