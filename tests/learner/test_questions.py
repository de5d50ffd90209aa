"""Questions for many rows, against pgmpy's variable elimination."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pgmpy import config
from pgmpy.causal_discovery import ExpertKnowledge
from pgmpy.inference import VariableElimination
from sklearn.exceptions import NotFittedError

from pgmpy_bds import NetworkLearner
from tests.reference import random_data

from .conftest import blanked, fit

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
OWNER = "home owner?"


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(2, 8), st.sampled_from([0.0, 0.3, 0.7, 1.0]), st.sampled_from([0.0, 0.2]))
def test_every_answer_agrees_with_variable_elimination(seed, n_columns, share, share_in_fit):
    data = random_data(seed, n_columns, 200).map("s{}".format)
    learner, target = fit(blanked(data, share_in_fit, seed)), data.columns[0]
    rows = blanked(learner.discretizer_.transform(data[:4]).astype(object), share, seed)
    query = VariableElimination(learner.model_).query
    scores, filled = learner.score_samples(rows), learner.impute(rows)
    probabilities, predictions = learner.predict_proba(rows, target), learner.predict(rows, target)
    for i, row in rows.iterrows():
        known = row.dropna().to_dict()
        expected = query([target], {name: state for name, state in known.items() if name != target})
        assert probabilities.loc[i, expected.state_names[target]].tolist() == pytest.approx(expected.values, abs=1e-9)
        assert expected.get_value(**{target: predictions[i]}) == pytest.approx(expected.values.max(), abs=1e-9)
        assert scores[i] == pytest.approx(np.log(query(list(known)).get_value(**known)) if known else 0, abs=1e-9)
        for name in row.index[row.isna()]:
            expected = query([name], known)
            assert expected.get_value(**{name: filled.at[i, name]}) == pytest.approx(expected.values.max(), abs=1e-9)


def test_answers_keep_the_index_and_never_read_the_target(raw):
    learner = fit(raw)
    expected = learner.predict_proba(raw, OWNER)
    assert expected.columns.tolist() == ["no", "yes"]
    for other in raw.drop(columns=OWNER), raw.assign(**{OWNER: "no"}), raw.iloc[:, ::-1].assign(extra=1):
        assert learner.predict_proba(other, OWNER).equals(expected)
    for answer in expected, learner.predict(raw, 7), learner.score_samples(raw), learner.impute(raw):
        assert answer.index.equals(raw.index)
    assert (learner.predict(raw, OWNER) == raw[OWNER])[raw[OWNER].notna()].all()


def test_an_unseen_state_and_an_absent_column_are_missing(raw):
    learner, rows = fit(raw), raw[:20]
    expected = learner.score_samples(rows.assign(**{OWNER: None}))
    odd = rows.assign(**{OWNER: ["maybe", "soon"] * 10})
    with pytest.warns(UserWarning, match="home owner") as notes:
        assert learner.score_samples(odd).equals(expected)
    assert len(notes) == 1 and learner.score_samples(rows.drop(columns=OWNER)).equals(expected)
    assert learner.impute(odd)[OWNER].equals(odd[OWNER])
    assert set(learner.impute(rows.drop(columns=OWNER))[OWNER]) == {"yes", "no"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("column", ["income", "since"])
def test_a_label_that_predict_gives_is_evidence_for_its_bin(raw, column):
    with pytest.warns(UserWarning):
        learner = fit(raw)
    known = raw[[column]].dropna()
    labels = learner.discretizer_.transform(raw)[[column]].dropna().astype(str)
    assert set(learner.predict(raw, column)) <= set(labels[column])
    assert learner.predict_proba(labels, OWNER).equals(learner.predict_proba(known, OWNER))


def test_the_label_of_the_state_for_a_blank_means_a_blank():
    learner = fit(pd.DataFrame({"a": ["x", None] * 20, "b": ["y", "z"] * 20}), missing="state")
    labels = learner.predict(pd.DataFrame({"b": ["y", "z"]}), "a").to_frame()
    assert labels["a"].tolist() == ["x", "missing"] and learner.predict(labels, "b").tolist() == ["y", "z"]


def test_an_array_is_read_by_position_after_a_fit_on_a_dataframe(raw):
    rows = raw.iloc[:, ::-1].reset_index(drop=True)  # The identifier, which the model leaves out, comes first.
    learner, array = fit(rows), rows.to_numpy()
    assert learner.score(array) == learner.score(rows) < -1
    assert learner.predict_proba(array, OWNER).equals(learner.predict_proba(rows, OWNER))
    assert learner.impute(array)[OWNER].tolist() == learner.impute(rows)[OWNER].tolist()
    with pytest.raises(ValueError, match="6 .* 7"):
        learner.score(array[:, 1:])


@pytest.mark.parametrize(("fitted", "given"), [("income", "Income"), (OWNER, " home_owner?"), (7, "7")])
def test_a_column_that_is_all_but_named_as_in_fit_is_a_warning(raw, fitted, given):
    learner, rows = fit(raw), raw.rename(columns={fitted: given})
    for question in learner.score, learner.impute, lambda rows: learner.predict(rows, "rooms"):
        with pytest.warns(UserWarning, match=re.escape(f"{given!r}, which is ignored, since fit saw {fitted!r}")):
            question(rows)


def test_score_warns_that_it_ignores_y(raw):
    learner = fit(raw)
    with pytest.warns(UserWarning, match="y is ignored"):
        assert learner.score(raw, raw[OWNER]) == learner.score(raw)


@pytest.mark.filterwarnings("error")
def test_impute_neither_gives_nor_leads_to_a_warning_on_a_wide_table():
    data = pd.DataFrame(np.random.default_rng(0).integers(2, size=(20, 150))).add_prefix("x")
    learner = fit(data, max_indegree=0)
    for rows in data[["x0"]], blanked(data, 0.3):
        filled = learner.impute(rows)
        filled["one more"] = 1
        assert filled.shape == (20, 151) and filled.notna().all(axis=None)


def test_rows_that_contradict_the_training_rows_get_finite_answers():
    learner = fit(pd.DataFrame({name: ["x", "y"] for name in "abc"}), [1e12, 1e12])
    row = pd.DataFrame({"a": ["x"], "b": ["y"], "c": [None]})
    assert -100 < learner.score(row) < -20 and learner.predict_proba(row, "c").sum(axis=1)[0] == pytest.approx(1)


def test_impute_fills_holes_in_each_columns_own_type_and_touches_nothing_else(raw):
    raw.iloc[0, 0] = " YES "
    before = raw.copy()
    filled = fit(raw).impute(raw)
    pd.testing.assert_frame_equal(raw, before)
    assert filled.mask(raw.isna()).equals(raw.mask(raw.isna()))
    assert filled.dtypes.equals(raw.dtypes) and filled["id"].equals(raw["id"])
    assert filled.drop(columns="id").notna().all(axis=None)
    owner = filled[7].to_numpy(bool)
    assert ((filled["income"] > 5_000) == owner).all() and ((filled["since"] > "2022") == owner).mean() > 0.95
    assert set(filled["income"]) <= set(raw["income"])


@pytest.mark.parametrize("fitted", ["int64", "float64", "Int64", "object", "category"])
@pytest.mark.parametrize("asked", ["float64", "float32", "Int8", "Sparse", "double[pyarrow]", "object", "category"])
def test_impute_keeps_a_numeric_type_that_differs_from_the_one_in_fit(fitted, asked):
    learner = fit(pd.DataFrame({"a": pd.Series([1, 2] * 20).astype(fitted), "b": ["x", "y"] * 20}))
    rows = pd.DataFrame({"a": pd.Series([1, 2, None, None]).astype(asked), "b": ["x", "y"] * 2})
    pd.testing.assert_series_equal(learner.impute(rows)["a"], pd.Series([1.0, 2.0] * 2, name="a").astype(asked))


def test_score_is_the_weighted_mean_of_the_rows(raw):
    learner = fit(raw)
    scores = learner.score_samples(raw[:2]).to_numpy()
    assert learner.score(raw[:2]) == pytest.approx(scores.mean())
    assert learner.score(raw[:2], sample_weight=[1, 3]) == pytest.approx(scores @ [0.25, 0.75])


def test_no_rows_get_empty_answers(raw):
    learner, none = fit(raw), raw[:0]
    assert learner.predict_proba(none, OWNER).shape == (0, 2) and learner.impute(none).equals(none)
    assert learner.predict(none, OWNER).empty and learner.score_samples(none).empty


def test_a_component_too_large_to_sum_is_sampled_with_one_warning_beforehand(monkeypatch):
    """Each pair of 22 hidden causes has an observed child, so no order of summing keeps the tables small."""
    data = pd.DataFrame(np.random.default_rng(0).integers(2, size=(60, 22))).add_prefix("h")
    pairs = [(x, y) for x in data for y in data if x < y]
    data = data.join(pd.DataFrame({x + y: data[x] | data[y] for x, y in pairs}))
    arcs = [(cause, x + y) for x, y in pairs for cause in (x, y)]
    learner = fit(data, expert_knowledge=ExpertKnowledge(required_edges=arcs, search_space=arcs))
    with pytest.warns(UserWarning, match="2 of 2 rows.*sampled"):
        assert learner.predict(data.iloc[:2, 22:], "h0").equals(data["h0"][:2])
    with pytest.warns(UserWarning, match="3 of 3 rows.*sampled") as caught:
        assert learner.impute(data.iloc[[0, 1, 0], 22:], joint=True)[data.columns].equals(data.iloc[[0, 1, 0]])
    assert len(caught) == 1
    monkeypatch.setattr("pgmpy_bds.inference.solver.Solver.answer_slow", lambda *_: pytest.fail("Sampling began."))
    with warnings.catch_warnings(), pytest.raises(UserWarning, match="sampled"):
        warnings.simplefilter("error")
        learner.predict(data.iloc[:2, 22:], "h0")


def test_many_rows_show_a_bar_unless_the_search_is_quiet(monkeypatch, capsys):
    monkeypatch.setattr(config, "SHOW_PROGRESS", True)
    data = pd.DataFrame({"a": [0, 1] * 20, "b": [0, 1] * 20})
    learner = fit(data, show_progress=False)
    learner.impute(data[["a"]])
    assert not capsys.readouterr().err
    learner.search.show_progress = True
    learner.impute(data[["a"]])
    assert "impute: 100%" in capsys.readouterr().err


def test_after_a_fit_on_an_array_impute_keeps_the_callers_labels():
    learner = fit(np.array([[0, 0], [1, 1]] * 20))
    filled = learner.impute(pd.DataFrame({"left": [0, 1], "right": [None, None]}))
    assert filled.to_dict("list") == {"left": [0, 1], "right": [0, 1]}


def test_unseen_states_in_several_columns_give_one_warning():
    learner = fit(pd.DataFrame({"a": list("xy") * 20, "b": list("xy") * 20}))
    with pytest.warns(UserWarning, match="(?s)'a' holds 'z'.*'b' holds 'w'") as caught:
        learner.score_samples(pd.DataFrame({"a": ["z"], "b": ["w"]}))
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("target", "error", "words"),
    [("id", ValueError, "identifier"), ("nope", ValueError, "not a column"), ([OWNER], TypeError, "one column")],
)
def test_a_bad_target_is_refused(raw, target, error, words):
    with pytest.raises(error, match=words):
        fit(raw).predict(raw, target)


def test_a_question_before_fit_is_refused(raw):
    with pytest.raises(NotFittedError):
        NetworkLearner().impute(raw)


def test_an_impossible_row_of_weight_zero_does_not_count_in_the_score():
    rows = pd.DataFrame({"a": ["x", "y"]})
    learner = NetworkLearner().fit(rows)
    learner.model_.get_cpds("a").values[:] = [1.0, 0.0]
    assert learner.score(rows) == -np.inf
    assert learner.score(rows, sample_weight=[2, 0]) == 0
