"""`NetworkLearner` among scikit-learn's tools, and with the searches and scores that it is given."""

import pickle
import pickletools
import re

import joblib
import numpy as np
import pandas as pd
import pytest
from pgmpy import config
from pgmpy.causal_discovery import ExpertKnowledge
from pgmpy.models import DiscreteBayesianNetwork
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, cross_val_score

from pgmpy_bds import BDeuScore, BDJScore, BDlaScore, BDsScore, K2Score, NetworkLearner, OrderSearch, edge_probabilities
from pgmpy_bds.examples import anes96
from pgmpy_bds.learner.fitting import em
from tests.reference import random_data

from .conftest import blanked, fit, tables

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
DATA = random_data(0)


def test_a_raw_table_gives_an_ordinary_pgmpy_model(raw):
    before = raw.copy()
    learner = NetworkLearner().fit(raw)
    assert type(learner.model_) is DiscreteBayesianNetwork and learner.model_.check_model()
    assert list(learner.model_) == list(raw.columns.drop("id")) and raw.equals(before)
    assert set(learner.model_.edges()) == set(learner.dag_.edges()) and len(learner.dag_.edges()) >= 5
    assert set(learner.causal_graph_) == set(learner.dag_)


@pytest.mark.parametrize("kind", [BDsScore, BDeuScore, BDJScore, BDlaScore, K2Score])
def test_the_tables_are_the_posterior_means_under_the_scores_prior(kind):
    data = DATA[:40]
    score, arcs = kind(data), [("v0", "v5"), ("v1", "v5"), ("v2", "v5")]
    for cpd in fit(data, scoring_method=score, expert_knowledge=ExpertKnowledge(required_edges=arcs)).model_.cpds:
        assert cpd.get_values() == pytest.approx(score.family(cpd.variable, cpd.variables[1:]).probabilities())


@pytest.mark.parametrize("share", [0, 0.2])
def test_a_score_gives_its_settings_and_never_its_rows(share):
    data, other = blanked(DATA, share), random_data(1, 3, 20)
    search = OrderSearch(BDeuScore(other, 50))
    found = tables(NetworkLearner(search).fit(data))
    assert found == tables(fit(data, scoring_method=BDeuScore(DATA, 50)))
    assert found != tables(fit(data, scoring_method=BDeuScore(other, 1)))
    assert search.scoring_method.holds(other) and not hasattr(search, "dag_")


def test_constraints_may_name_a_column_that_is_left_out(raw):
    knowledge = ExpertKnowledge(forbidden_edges=[("id", "rooms")], temporal_order=[["id", "rooms"], ["income"]])
    assert not fit(raw, expert_knowledge=knowledge).dag_.has_edge("income", "rooms")
    with pytest.raises(ValueError, match="'id' is left out"):
        fit(raw, expert_knowledge=ExpertKnowledge(required_edges=[("id", "rooms")]))


@pytest.mark.parametrize("missing", ["em", "state"])
def test_a_stored_learner_names_no_internal_class_and_gives_the_same_answers(raw, missing, tmp_path):
    learner = fit(raw, missing=missing)
    dump = pickle.dumps(learner)
    words = {str(word) for _, word, _ in pickletools.genops(dump)}
    assert {word for word in words if word.startswith("pgmpy_bds")} == {"pgmpy_bds.stored"}
    assert not [name for name in learner.__getstate__() if name.startswith("_")]
    joblib.dump(learner, tmp_path / "learner")
    for twin in pickle.loads(dump), joblib.load(tmp_path / "learner", mmap_mode="r"):
        assert vars(twin).keys() == vars(learner).keys() and tables(twin) == tables(learner)
        assert twin.score(raw) == learner.score(raw) and twin.impute(raw).equals(learner.impute(raw))


def test_a_clone_is_unfitted_and_learns_the_same(raw):
    learner = NetworkLearner(OrderSearch(max_indegree=1), bins=3, continuous=["rooms"], random_state=4).fit(raw)
    twin = pickle.loads(pickle.dumps(clone(learner)))
    assert not hasattr(twin, "model_") and tables(twin.fit(raw)) == tables(learner)
    assert len(twin.model_.states["income"]) == 3 and "rooms" in twin.discretizer_.bin_edges_


def test_a_grid_search_finds_that_arcs_help_on_a_real_survey():
    search = OrderSearch(BDsScore(DATA, "auto"))
    grid = {"search__max_indegree": [0, 2], "search__scoring_method__graph_prior": ["sparse"]}
    found = GridSearchCV(NetworkLearner(search), grid, cv=3).fit(blanked(anes96(), 0.1))
    without, within = found.cv_results_["mean_test_score"]
    assert within > without + 0.5


@pytest.mark.parametrize("name", ["house_votes", "soybean"])
def test_cross_validation_beats_no_arcs_on_tables_with_real_holes(shared, name):
    table = pd.read_csv(shared / "data" / f"{name}.csv")
    ours, none = (cross_val_score(NetworkLearner(s), table, cv=3) for s in (None, OrderSearch(max_indegree=0)))
    assert np.isfinite(ours).all() and ours.mean() > none.mean() + 1


def test_notes_offer_only_remedies_that_the_learner_has_and_they_work():
    n = np.arange(144)
    data = pd.DataFrame(
        {
            "who": [f"person {i}" for i in n],
            "height": ["refused", *(f"{150 + i / 7:.2f}" for i in n[1:])],
            "born": [f"{1 + i % 12:02}/{1 + i // 12:02}/{1900 + i}" for i in n],
        }
    )
    with pytest.warns(UserWarning) as notes:
        fit(data)
    said = " ".join(str(note.message) for note in notes)
    assert "ordered categorical" in said and "with None" in said and "pd.to_datetime" in said
    assert not re.search("keep=|na_values=|day_first=", said)
    with pytest.raises(ValueError, match="No column is left.*ordered categorical"):
        fit(data[["who"]])
    data["who"], data["born"] = pd.Categorical(data["who"], ordered=True), pd.to_datetime(data["born"], dayfirst=True)
    states = fit(data.replace("refused", None)).model_.states
    assert [len(states[name]) for name in data] == [144, 4, 4]


def test_progress_shows_unless_the_search_is_quiet(capsys):
    config.set_show_progress(True)
    fit(blanked(DATA, 0.1), show_progress=False)
    assert capsys.readouterr().err == ""
    fit(blanked(DATA, 0.1))
    assert "EM: 100%" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"missing": "raise"}, ValueError, "missing must be"),
        ({"search": "order"}, TypeError, "search must be"),
        ({"bins": 1}, ValueError, "bins"),
        ({"random_state": "x"}, TypeError, "random_state"),
        ({"search": OrderSearch(max_indegree=-1)}, ValueError, "max_indegree"),
    ],
)
def test_a_bad_argument_is_refused_by_name(arguments, error, words):
    with pytest.raises(error, match=words):
        NetworkLearner(**arguments).fit(blanked(DATA, 0.1))


def test_a_y_is_not_ignored_in_silence():
    with pytest.warns(UserWarning, match="y is not used.*NetworkClassifier"):
        NetworkLearner().fit(DATA.drop(columns="v0"), DATA["v0"])


def test_the_posterior_refuses_cells_that_em_would_infer():
    with pytest.raises(ValueError, match="edge_strength, or missing='state'"):
        edge_probabilities(NetworkLearner(), blanked(DATA, 0.1))


def test_a_score_that_cannot_weigh_rows_is_refused_before_em(monkeypatch):
    monkeypatch.delattr(em, "explore")
    with pytest.raises(TypeError, match="AIC cannot take weighted rows"):
        fit(blanked(DATA, 0.1), scoring_method="aic-d")


def test_a_column_that_is_labelled_none_is_refused_with_the_remedy():
    data = pd.DataFrame([[0, 0], [1, 1]] * 20, columns=pd.Index([None, "b"], dtype=object))
    with pytest.raises(ValueError, match="labelled None.* Rename"):
        NetworkLearner().fit(data)
