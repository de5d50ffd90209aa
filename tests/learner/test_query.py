"""`query`, `sample` and the joint filling, on raw values."""

import gc
import pickle
import warnings
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from pgmpy.causal_discovery import ExpertKnowledge
from pgmpy.factors import factor_product
from pgmpy.factors.discrete import TabularCPD
from pgmpy.inference import VariableElimination
from sklearn.exceptions import NotFittedError

from pgmpy_bds import NetworkLearner, read_network

from .conftest import fit

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
OWNER, AREA = "home owner?", ("area", "kind")


@pytest.fixture
def learner(raw):
    with pytest.warns(UserWarning):
        return fit(raw)


def chain(**search):
    """a → b → c, or so the rows were made."""
    flips = np.random.default_rng(0).random((2_000, 3)) < [0.4, 0.1, 0.2]
    return fit(pd.DataFrame(flips.cumsum(axis=1) % 2, columns=list("abc")), **search)


def test_a_query_with_a_row_as_evidence_is_that_rows_predict_proba(raw, learner):
    expected = learner.predict_proba(raw[:10], "rooms")
    for i in range(10):
        found = learner.query("rooms", raw.iloc[i].drop(["id", "rooms"]))
        assert found.to_numpy() == pytest.approx(expected.iloc[i].to_numpy(), abs=1e-12)
        assert found.index.tolist() == [1, 2, 3, 4] and found.index.name == "rooms"


def test_a_value_means_its_state_however_it_is_written(learner):
    label = learner.discretizer_.states_["income"][0]
    expected = learner.query(AREA, {"income": label, "rooms": 1, OWNER: "no", "since": pd.Timestamp("2020-01-05")})
    for income, rooms in (41.5, 1.0), ("41.5", "1"), ([3, label, -7], (1,)), (np.float32(3), np.array([1])):
        found = learner.query(AREA, {"income": income, "rooms": rooms, OWNER: " NO", "since": "2020-01-05", 7: None})
        assert found.equals(expected)


def test_several_targets_and_a_list_of_states_are_sums_over_the_joint_distribution(learner):
    product = factor_product(*(cpd.to_factor() for cpd in learner.model_.cpds))
    axes = [product.variables.index(name) for name in (AREA, "rooms", 7)]
    expected = np.einsum(product.values, list(range(6)), axes) * np.array([0, 1, 1, 0])[:, None]
    found = learner.query([AREA, "rooms", 7], {"rooms": {2, 3}})
    assert found.to_numpy() == pytest.approx(expected.ravel() / expected.sum(), abs=1e-12)
    assert found.index.names == [AREA, "rooms", 7] and found.index[1] == ("city", 1, True)
    assert found["town", 3, True] == found.iloc[13] > 0.3 and isinstance(learner.query([7]).index, pd.MultiIndex)


def test_a_target_that_is_observed_or_set_is_certain():
    learner = chain()
    assert learner.query("b", {"b": 1}).tolist() == learner.query("b", {"b": [0, 1]}, {"b": 1}).tolist() == [0, 1]


def test_an_intervention_reaches_effects_and_not_causes():
    learner = chain(expert_knowledge=ExpertKnowledge(required_edges=[("a", "b")]))
    with pytest.warns(UserWarning, match="zero by construction"):
        assert learner.query("a", {"c": 1}, do={"b": 1}).to_numpy() == pytest.approx(learner.query("a").to_numpy())
    assert learner.query("c", do={"b": 1}).tolist() == pytest.approx([0.2, 0.8], abs=0.03)
    rows = learner.sample(4_000, {"c": 0}, {"b": 1}, random_state=0)
    assert rows.mean().tolist() == pytest.approx([0.4, 1, 0], abs=0.03)


def test_an_answer_that_depends_on_an_open_direction_names_the_arc_and_the_remedy():
    learner = chain()
    cause, effect = "bc" if learner.dag_.has_edge("b", "c") else "cb"
    with pytest.warns(UserWarning, match=f"assumes '{cause}' -> '{effect}', but.*required_edges") as notes:
        learner.query(effect, do={cause: 1})
    assert len(notes) == 1 and notes[0].filename == __file__
    with pytest.warns(UserWarning, match="open"):
        learner.sample(1, do={"a": 1})
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No directed path")
        screened_off = learner.query("c", {"b": 1}, do={"a": 1})
    assert screened_off.to_numpy() == pytest.approx(learner.query("c", {"b": 1}).to_numpy())


@pytest.mark.parametrize(
    ("question", "error", "words"),
    [
        (("roms",), ValueError, "target 'roms' is not a column. The nearest is 'rooms'"),
        ((7, {"Incme": 1}), ValueError, "evidence 'Incme' is not a column. The nearest is 'income'"),
        ((7, None, {"id": 1}), ValueError, "do 'id' is left out"),
        ((7, {AREA: "tonw"}), ValueError, "'tonw' is no state.*The nearest is 'town'"),
        ((7, {"rooms": [1, 12]}), ValueError, "12 is no state of 'rooms'. The nearest is 4"),
        ((7, {"income": "lots"}), ValueError, "none of its numbers"),
        ((7, {"rooms": []}), ValueError, "empty list"),
        ((7, {"rooms": [1, np.nan]}), ValueError, "missing value"),
        ((7, None, {"rooms": None}), ValueError, "missing value"),
        ((7, None, {"rooms": [1, 2]}), ValueError, "one value"),
        ((7, {"rooms": [1, 2]}, {"rooms": 3}), ValueError, "rules out"),
        (([],), ValueError, "at least one"),
        (([7, 7],), ValueError, "only once"),
        ((7, [("rooms", 1)]), TypeError, "evidence must be a dict"),
        ((7, {"rooms": [[1]]}), TypeError, "one state"),
    ],
)
def test_a_bad_question_is_refused_with_its_cause(learner, question, error, words):
    with pytest.raises(error, match=words):
        learner.query(*question)


def test_an_unknown_word_is_refused_also_where_a_measures_remarks_are_pooled():
    ages = [f"{x:.1f}" for x in np.random.default_rng(0).uniform(18, 80, 900)] + [
        f"ask {c}" for c in "abcdefghijklmnopqrst"
    ]
    with pytest.warns(UserWarning):
        learner = fit(pd.DataFrame({"age": ages, "b": [0, 1] * 460}))
    assert learner.discretizer_.variables_["age"].pooled is not None
    with pytest.raises(ValueError, match="'4O' is no state"):
        learner.query("b", {"age": "4O"})


def test_a_question_before_fit_is_refused():
    for question in NetworkLearner().query, NetworkLearner().sample:
        with pytest.raises(NotFittedError):
            question(1)


def test_samples_have_the_columns_own_types_and_values(raw, learner):
    rows, columns = learner.sample(200, {"income": 5_900}, random_state=1), raw.drop(columns="id")
    assert rows.dtypes.equals(columns.dtypes) and learner.sample(0).dtypes.equals(columns.dtypes)
    assert all(set(rows[name]) <= set(columns[name].dropna()) for name in columns)
    assert (rows["income"] > 5_500).all() and (rows[OWNER] == "yes").mean() > 0.9


def test_a_seed_repeats_a_sample_and_a_generator_moves_on(learner):
    rng = np.random.default_rng(0)
    assert learner.sample(20, random_state=3).equals(learner.sample(20, random_state=3))
    assert not learner.sample(20, random_state=rng).equals(learner.sample(20, random_state=rng))
    assert not learner.sample(20).equals(learner.sample(20))


def test_where_a_blank_is_a_state_it_is_evidence_and_is_drawn_but_is_never_filled_in():
    learner = fit(pd.DataFrame({"a": ["x", None, None] * 50, "b": [1, 2, 2] * 50}), missing="state")
    assert learner.query("b", {"a": None}).equals(learner.query("b", {"a": "missing"}))
    assert learner.query("b", {"a": None})[2] > 0.99 and learner.query("b")[2] == pytest.approx(2 / 3, abs=0.03)
    assert learner.sample(50, {"b": 2}, random_state=0)["a"].isna().mean() > 0.9
    assert learner.impute(pd.DataFrame({"a": [None], "b": [None]}), joint=True).iloc[0].tolist() == ["x", 1]


def test_a_joint_filling_agrees_with_itself_where_cell_by_cell_does_not():
    places = pd.DataFrame({"city": ["Paris", "Bonn", "Kiel"], "code": [33, 49, 49]})
    learner, blank = fit(places, [400, 300, 300]), pd.DataFrame({"city": [None], "code": [np.nan]})
    assert learner.impute(blank).iloc[0].tolist() == ["Paris", 49]
    assert learner.impute(blank, joint=True).iloc[0].tolist() == ["Paris", 33]
    with pytest.warns(UserWarning, match="Rome"):  # The unseen city stays, and is summed over.
        assert learner.impute(blank.assign(city="Rome"), joint=True).iloc[0].tolist() == ["Rome", 49]


def test_soft_evidence_agrees_with_pgmpys_virtual_evidence():
    learner, rng = read_network(files("pgmpy") / "utils" / "example_models" / "child.bif.gz"), np.random.default_rng(0)
    states = learner.discretizer_.states_
    for _ in range(8):
        target, hard, *soft = rng.permutation(list(states))[:4].tolist()
        evidence, virtual = {hard: states[hard][0]}, []
        for name in soft:
            likelihoods = rng.random(len(states[name])) * (np.arange(len(states[name])) != 2)
            evidence[name] = {state: 50 * own for state, own in zip(states[name], likelihoods, strict=True) if own}
            virtual.append(TabularCPD(name, len(likelihoods), likelihoods[:, None], state_names={name: states[name]}))
        for asked in target, soft[0]:
            elimination = VariableElimination(learner.model_.copy())
            expected = elimination.query([asked], {hard: evidence[hard]}, virtual, show_progress=False).values
            assert learner.query(asked, evidence).to_numpy() == pytest.approx(expected, abs=1e-9)


def test_samples_follow_soft_evidence():
    learner = chain()
    joint = learner.query(["a", "b"]).unstack() * [0.9, 0.1]
    rows = learner.sample(10_000, {"b": {0: 0.9, 1: 0.1}}, random_state=0)
    assert pd.crosstab(rows["a"], rows["b"], normalize=True).to_numpy() == pytest.approx(
        joint.to_numpy() / joint.to_numpy().sum(), abs=0.015
    )


@pytest.mark.parametrize(
    ("question", "error", "words"),
    [
        (({"rooms": {1: -1, 2: 1}},), ValueError, "likelihood of 1 in the evidence for 'rooms'"),
        (({"rooms": {1: np.nan}},), ValueError, "finite"),
        (({"rooms": {1: "high"}},), TypeError, "number"),
        (({"rooms": {1: 0}},), ValueError, "no state a likelihood above 0"),
        (({"rooms": {}},), ValueError, "no state a likelihood above 0"),
        (({"rooms": {9: 1}},), ValueError, "9 is no state"),
        (({"income": {1: 0.2, 2: 0.3}},), ValueError, "two likelihoods"),
        ((None, {"rooms": {1: 1}}), ValueError, "one value"),
        (({"rooms": {1: 1, 2: 0}}, {"rooms": 2}), ValueError, "rules out"),
        (({"rooms": range(7, 9)},), ValueError, "holds no state"),
        (({"since": range(7, 9)},), ValueError, "no range of the dates"),
        (({"income": pd.Interval(3, 3)},), ValueError, "empty interval"),
    ],
)
def test_bad_soft_evidence_or_a_bad_range_is_refused(learner, question, error, words):
    with pytest.raises(error, match=words):
        learner.query(7, *question)


@cache
def ages(kind):
    """Four bins of ten ages each, from "20 to 29" on."""
    age = pd.Series(np.arange(20, 60).repeat(10))
    data = pd.DataFrame({"age": age.astype(kind), "old": age > 44})
    with pytest.warns(UserWarning):
        return NetworkLearner(continuous=["age"]).fit(data)


@pytest.mark.parametrize("kind", [int, float, str, pd.CategoricalDtype(range(20, 60), ordered=True)])
@pytest.mark.parametrize(
    ("asked", "labels", "used"),
    [
        (range(45, 60), ["40 to 49", "50 to 59"], "40 to 59"),
        (range(20, 29), ["20 to 29"], "20 to 29"),
        ([21, 22, 55], ["20 to 29", "50 to 59"], "20 to 29 and 50 to 59"),
        (range(20, 40, 2), ["20 to 29", "30 to 39"], "20 to 39"),
        (pd.Interval(29, 40), ["30 to 39", "40 to 49"], "30 to 49"),
        (range(30, 50), ["30 to 39", "40 to 49"], None),
        (range(50, 10**12), ["50 to 59"], None),
        (list(range(30, 40)), ["30 to 39"], None),
        (pd.Interval(29, 39), ["30 to 39"], None),
        ([33, "30 to 39"], ["30 to 39"], None),
        (33, ["30 to 39"], None),
    ],
)
def test_a_range_or_list_that_cuts_a_bin_is_widened_with_a_warning(kind, asked, labels, used):
    learner = ages(kind)
    with pytest.warns(UserWarning, match=f"'age' is taken as {used}\\.") if used else nullcontext():
        found = learner.query("old", {"age": asked})
    assert found.equals(learner.query("old", {"age": labels}))


def test_a_range_of_dates_warns_only_if_it_cuts_a_bin(learner):
    first, last = map(pd.Timestamp, learner.discretizer_.states_["since"][1].split(" to "))
    assert learner.query(7, {"since": pd.Interval(first, last, "both")}).equals(learner.query(7, {"since": first}))
    with pytest.warns(UserWarning, match=f"taken as {first.date()} to {last.date()}"):
        learner.sample(1, {"since": pd.Interval(first, last, "left")})


def test_a_range_on_unbinned_numbers_is_the_states_that_it_holds(learner):
    assert learner.query(7, {"rooms": range(2, 99)}).equals(learner.query(7, {"rooms": [2, 3, 4]}))


def test_an_effect_that_the_graph_rules_out_is_called_zero_by_construction():
    learner = chain(expert_knowledge=ExpertKnowledge(required_edges=[("a", "b")]))
    with pytest.warns(UserWarning, match="No directed path leads from 'c' to 'b', so .* zero by .*required_edges"):
        found = learner.query("b", do={"a": 1, "c": 0})
    assert found.equals(learner.query("b", do={"a": 1}))
    learner.query(["b", "c"], do={"a": 1, "b": 0})  # The question itself cuts the path from a to c.


def test_an_answer_follows_each_kind_of_change_to_the_model():
    learner = chain(expert_knowledge=ExpertKnowledge(required_edges=[("a", "b")]))

    def check():
        for evidence in {}, {"b": 1}:
            for target in "ac":
                expected = VariableElimination(learner.model_).query([target], evidence, show_progress=False)
                assert learner.query(target, evidence).to_numpy() == pytest.approx(expected.values, abs=1e-12)

    check()
    learner.model_.get_cpds("a").values[:] = [0.05, 0.95]
    check()
    learner.model_.get_cpds("b").values = np.array([[0.3, 0.6], [0.7, 0.4]])
    check()
    learner.model_.add_cpds(TabularCPD("a", 2, [[0.5], [0.5]]))
    check()
    learner.model_.remove_edge("b", "c")
    learner.model_.add_edge("a", "c")
    learner.model_.add_cpds(TabularCPD("c", 2, [[0.1, 0.8], [0.9, 0.2]], ["a"], [2]))
    check()
    learner.model_.get_cpds("c").variables[1] = "b"
    learner.model_.remove_edge("a", "c")
    learner.model_.add_edge("b", "c")
    assert learner.query("c")[1] == pytest.approx(0.45 * 0.9 + 0.55 * 0.2)
    learner.model_.get_cpds("c").state_names["c"][:] = ["off", "on"]
    assert learner.query("c").index.tolist() == ["off", "on"]
    learner.model_ = chain().model_
    check()


def test_what_is_kept_between_queries_is_in_no_answer_or_pickle_and_goes_with_the_learner():
    learner = chain()
    before, expected = pickle.dumps(learner), learner.query("c").copy(deep=True)
    answer = learner.query("c")
    answer.iloc[0], answer.index.name = 7, "other"
    assert learner.query("c").equals(expected) and learner.query("c").index.name == "c"
    assert pickle.dumps(learner) == before
    table = weakref.ref(learner.model_.get_cpds("c"))
    del learner
    gc.collect()
    assert table() is None


def test_threads_that_share_a_learner_get_the_answers_of_one_thread():
    questions = [(target, evidence) for target in "ac" for evidence in ({}, {"b": 0}, {"b": {0: 1, 1: 3}})] * 20
    alone, shared = chain(), chain()
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda question: shared.query(*question).tolist(), questions))
    assert found == [alone.query(*question).tolist() for question in questions]


def test_a_list_that_cuts_a_bin_of_ordered_words_warns_too():
    grades = pd.Categorical(list("abcdefgh") * 20, ordered=True)
    with pytest.warns(UserWarning):
        learner = NetworkLearner(continuous=["grade"]).fit(pd.DataFrame({"grade": grades, "good": grades < "d"}))
    with pytest.warns(UserWarning, match="'grade' is taken as a to d"):
        found = learner.query("good", {"grade": ["a", "b", "c"]})
    assert found.equals(learner.query("good", {"grade": list("abcd")}))
