"""`estimate` and `drivers`, against cross-tables of the rows."""

from importlib.resources import files
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from pgmpy.base import DAG
from scipy import stats

from pgmpy_bds import Discretizer, NetworkLearner, read_network, write_network
from pgmpy_bds.learner.association import CrossTable, p_value

from .conftest import blanked, fit

pytestmark = [
    pytest.mark.filterwarnings("error::UserWarning"),
    pytest.mark.filterwarnings("ignore::pgmpy_bds.DataNote"),
]


def make_people(n, seed=0):
    """People retire at 65, which is inside the last bin of age. Only the young move."""
    rng = np.random.default_rng(seed)
    age = rng.uniform(18, 90, n).round(1)
    columns = {
        "age": age,
        "retired": np.where(rng.random(n) < np.where(age >= 65, 0.9, 0.1), "yes", "no"),
        "moved": rng.random(n) < np.where(age < 36, 0.35, 0.1),
        "rooms": rng.integers(1, 5, n),
    }
    return pd.DataFrame(columns)


@pytest.fixture(scope="module")
def people():
    return make_people(6_000)


@pytest.fixture(scope="module")
def learner(people):
    with pytest.warns(UserWarning):
        return fit(people)


def assert_counts(table, target, weights=None):
    """The table's `observed` and `rows` are those of the matching rows' `target`."""
    weights = pd.Series(1.0, target.index) if weights is None else weights
    sums = weights.groupby(target).sum().reindex(table.index, fill_value=0)
    assert table["observed"].to_numpy() == pytest.approx(sums.to_numpy() / sums.sum(), abs=1e-9)
    assert (table["rows"] == target.count()).all()


@pytest.mark.parametrize(
    ("evidence", "rule"),
    [
        (None, "age > 0"),
        ({"rooms": 2, "moved": True}, "rooms == 2 and moved == True"),
        ({"rooms": [1, "4"], "moved": None}, "rooms in [1, 4]"),
        ({"rooms": range(2, 4)}, "2 <= rooms < 4"),
        ({"rooms": [1, 2, 3, 4]}, "rooms > 0"),
        ({"age": range(60, 70), "rooms": 1}, "60 <= age < 70 and rooms == 1"),
        ({"age": pd.Interval(30, 40.5)}, "30 < age <= 40.5"),
        ({"age": [30.5, 80, range(40, 42)]}, "age in [30.5, 80] or 40 <= age < 42"),
    ],
)
@pytest.mark.parametrize("form", ["plain", "holes", "text", "categories", "nullable"])
def test_the_matching_rows_are_those_that_pandas_finds(people, learner, evidence, rule, form):
    rows = people if form in ("plain", "text") else blanked(people, 0.2)
    types = {"text": str, "categories": "category", "nullable": {"age": "Float64", "rooms": "Int8", "moved": "boolean"}}
    table = learner.estimate(rows.astype(types.get(form, {})), "retired", evidence)
    assert_counts(table, (rows.query(rule) if evidence else rows)["retired"])
    assert table["probability"].sum() == pytest.approx(1, abs=1e-12)
    assert ((table["low"] < table["probability"]) & (table["probability"] < table["high"])).all()


def test_one_raw_value_or_a_label_is_its_whole_bin_also_on_the_edge(people, learner):
    edge, label = learner.discretizer_.variables_["age"].edges[0], learner.discretizer_.states_["age"][0]
    rows = people.assign(age=people["age"].mask(people["rooms"] == 1, edge))
    for value in 20, label:
        assert_counts(learner.estimate(rows, "moved", {"age": value}), rows["moved"][rows["age"] <= edge])
    either = (rows["age"] <= edge) | (rows["age"] >= 85)
    assert_counts(learner.estimate(rows, "moved", {"age": [label, range(85, 99)]}), rows["moved"][either])


def test_rows_that_hold_only_bins_count_for_whole_bins_and_are_not_guessed_for_cut_ones(people, learner):
    binned, top = learner.discretizer_.transform(people), learner.discretizer_.bin_edges_["age"][-1]
    with pytest.warns(UserWarning, match="labels of bins"):
        table = learner.estimate(binned, "retired", {"age": range(65, 99)})
    assert_counts(table, people["retired"][people["age"] > top])


def test_a_code_among_a_measures_values_is_not_in_its_bins():
    rows = make_people(5_000)
    rows.loc[::10, "age"] = -999
    learner = fit(rows)
    assert "-999" in learner.discretizer_.states_["age"]
    youngest = rows["age"].between(0, learner.discretizer_.bin_edges_["age"][0])
    assert_counts(learner.estimate(rows, "moved", {"age": 20}), rows["moved"][youngest])
    assert_counts(learner.estimate(rows, "moved", {"age": -999}), rows["moved"][::10])
    assert_counts(learner.estimate(rows, "moved", {"age": range(-999, 20)}), rows["moved"][rows["age"] < 20])


def test_many_rows_correct_a_network_that_takes_a_whole_bin(people, learner):
    with pytest.warns(UserWarning, match="counted by their own values"):
        answer = learner.estimate(people, "retired", {"age": range(65, 70)}).loc["yes"]
    assert answer["network"] < 0.5 and answer["low"] < 0.9 < answer["high"]
    assert answer["probability"] == pytest.approx(answer["observed"], abs=0.01)


def test_without_a_matching_row_the_estimate_is_the_query_with_a_wide_interval(people, learner):
    expected = learner.query("moved", {"rooms": 1, "age": 20})
    for rows in people[people["rooms"] > 1], people[:0]:
        table = learner.estimate(rows, "moved", {"rooms": 1, "age": 20})
        assert table["probability"].to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-12)
        assert table["network"].tolist() == pytest.approx(expected.tolist()) and table["observed"].isna().all()
        assert (table["high"] - table["low"] > 0.3).all() and not table["rows"].any()


def test_by_gives_each_subgroups_own_estimate_and_only_those_that_the_evidence_allows(people, learner):
    rows = blanked(people[:300], 0.1)
    table = learner.estimate(rows, "retired", {"moved": True, "rooms": [1, 3]}, by="rooms", level=0.8)
    assert table.index.tolist() == [(1, "no"), (1, "yes"), (3, "no"), (3, "yes")]
    for rooms in 1, 3:
        alone = learner.estimate(rows, "retired", {"moved": True, "rooms": rooms}, level=0.8)
        pd.testing.assert_frame_equal(table.loc[rooms], alone, atol=2e-6)


def test_evidence_on_the_target_rules_states_out_for_certain(people, learner):
    table = learner.estimate(people[:50], "rooms", {"rooms": [1, 2]})
    assert not table.loc[3:, ["probability", "high"]].to_numpy().any() and (table.loc[:2, "low"] > 0).all()
    assert learner.estimate(people, "rooms", {"rooms": 2})["low"].tolist() == [0, 1, 0, 0]


def test_whole_weights_are_repeated_rows_also_under_soft_evidence(people, learner):
    rows, repeats = people[:200], np.arange(200) % 4
    repeated = rows.loc[rows.index.repeat(repeats)]
    for evidence in {"rooms": 1}, {"rooms": {1: 0.5, 2: 0.1}}:
        found = learner.estimate(rows, "retired", evidence, by="moved", sample_weight=repeats)
        pd.testing.assert_frame_equal(found, learner.estimate(repeated, "retired", evidence, by="moved"), atol=2e-6)
    found = learner.drivers(rows, "retired", sample_weight=repeats)
    pd.testing.assert_frame_equal(found, learner.drivers(repeated, "retired"), atol=2e-6)


def test_a_surveys_weights_count_by_their_effective_number_in_the_subgroup_at_any_scale(people, learner):
    weights = pd.Series(np.random.default_rng(1).lognormal(size=len(people)) * people["rooms"])
    table = learner.estimate(people, "retired", {"rooms": 2}, sample_weight=weights)
    own = weights[people["rooms"] == 2]
    assert_counts(table, people["retired"][own.index], own)
    assert table["effective_rows"].iloc[0] == pytest.approx(own.sum() ** 2 / (own**2).sum())
    pd.testing.assert_frame_equal(table, learner.estimate(people, "retired", {"rooms": 2}, sample_weight=weights * 1e5))
    unweighted = learner.estimate(people, "retired", {"rooms": 2})
    assert (table["high"] - table["low"] > 1.3 * (unweighted["high"] - unweighted["low"])).all()


def test_the_learners_weight_type_decides_and_forgotten_weights_get_a_warning(people):
    weights = np.where(people["rooms"] == 1, 3_000, 1_000)
    learner = NetworkLearner(weight_type="survey").fit(people, sample_weight=weights)
    table = learner.estimate(people, "moved", {"rooms": 1}, sample_weight=weights)
    assert table["effective_rows"].iloc[0] == pytest.approx((people["rooms"] == 1).sum())
    with pytest.warns(UserWarning, match="learned with weights"):
        learner.estimate(people, "moved")


def test_soft_evidence_weighs_each_row_by_its_likelihood(people, learner):
    table = learner.estimate(people, "retired", {"rooms": {1: 0.8, 2: 0.2}})
    likelihoods = people["rooms"].map({1: 0.8, 2: 0.2}).dropna()
    assert_counts(table, people["retired"][likelihoods.index], likelihoods)
    assert table["effective_rows"].iloc[0] == pytest.approx(likelihoods.sum() ** 2 / (likelihoods**2).sum())


def test_where_a_blank_is_a_state_its_rows_count(people):
    rows = blanked(people, 0.2)
    table = fit(rows, missing="state").estimate(rows, "retired", {"age": None})
    assert_counts(table, rows["retired"][rows["age"].isna()].fillna("missing"))


def test_an_unseen_value_is_a_hole_with_a_warning(people, learner):
    rows = people.assign(rooms=people["rooms"].replace(4, 7))
    with pytest.warns(UserWarning, match="holds 7"):
        assert_counts(learner.estimate(rows, "rooms"), people["rooms"][people["rooms"] < 4])


def test_a_fraction_among_small_whole_numbers_is_not_rounded_to_a_state(people, learner):
    rows = people.assign(rooms=people["rooms"].replace(4, 3.5))
    with pytest.warns(UserWarning, match="holds 3.5"):
        assert_counts(learner.estimate(rows, "rooms"), people["rooms"][people["rooms"] < 4])


def test_ticked_boxes_are_counted_from_the_raw_column():
    rows = pd.DataFrame({"travel": ["Car;Bus", "Bus", "Car", "Bike;Car"] * 30, "late": [1, 1, 0] * 40})
    learner = NetworkLearner(discretizer=Discretizer(split=["travel"])).fit(rows)
    table = learner.estimate(rows, "late", {"travel_Bus": "yes"})
    assert_counts(table, rows["late"][rows["travel"].str.contains("Bus")])


def test_a_saved_learner_gives_the_same_estimates(people, learner, tmp_path):
    write_network(learner, tmp_path / "net.xmlbif")
    twin, question = read_network(tmp_path / "net.xmlbif"), (people[:400], "retired", {"age": range(60, 70)})
    pd.testing.assert_frame_equal(twin.estimate(*question, by="rooms"), learner.estimate(*question, by="rooms"))


def test_rows_overrule_a_zero_in_another_tools_network():
    """In asia, `either` is tuberculosis or lung cancer."""
    learner = read_network(files("pgmpy") / "utils" / "example_models" / "asia.bif.gz")
    rows = pd.DataFrame({"lung": "yes", "either": ["yes", "no"] * 200, "dysp": ["yes", "yes", "no", "yes"] * 100})
    answer = learner.estimate(rows, "either", {"lung": "yes"}).loc["no"]
    assert answer["network"] == 0 and answer["probability"] == pytest.approx(0.5, abs=0.01)
    answer = learner.estimate(rows, "dysp", {"lung": "yes"}, by="either").loc["no", "yes"]
    assert np.isnan(answer["network"]) and answer["rows"] == 200 and answer["probability"] > 0.95


def test_intervals_cover_the_truth_where_the_network_lacks_an_arc():
    """The shares differ by up to 20 points between 30 groups, of which the network knows nothing."""
    rng, covered = np.random.default_rng(0), []
    for _ in range(8):
        truth, groups = rng.uniform(0.3, 0.5, 30), rng.choice(30, 1_000, p=rng.dirichlet(np.full(30, 2)))
        rows = pd.DataFrame({"group": pd.Categorical(groups), "y": rng.random(1_000) < truth[groups]})
        graph = DAG()
        graph.add_nodes_from(rows)
        table = NetworkLearner(graph).fit(rows).estimate(rows, "y", by="group").xs(True, level="y")
        covered += ((table["low"] < truth[table.index]) & (truth[table.index] < table["high"])).tolist()
    assert np.mean(covered) > 0.9


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"do": {"rooms": 1}}, ValueError, "takes no do.*observations"),
        ({"level": 95}, ValueError, "between 0 and 1"),
        ({"level": 0}, ValueError, "level"),
        ({"by": "retired"}, ValueError, "another column"),
        ({"by": "roms"}, ValueError, "by 'roms' is not a column"),
        ({"target": ["retired", "moved"]}, TypeError, "one column"),
        ({"data": "retired"}, TypeError, "data must be a pandas DataFrame"),
        ({"data": pd.DataFrame({"retired": ["no"]}), "evidence": {"rooms": 1}}, ValueError, "lacks .*'rooms'"),
        ({"sample_weight": [1, 2]}, ValueError, "one weight for each"),
    ],
)
def test_a_bad_estimate_is_refused_with_its_cause(people, learner, arguments, error, words):
    with pytest.raises(error, match=words):
        learner.estimate(**{"data": people, "target": "retired"} | arguments)


def test_drivers_are_ranked_with_their_links_and_the_estimates_of_their_extreme_subgroups(people, learner):
    table, ages = learner.drivers(people, "retired"), learner.discretizer_.states_["age"]
    assert table.index.tolist() == ["age", "moved", "rooms"] and table["direct"].tolist() == [True, False, False]
    phi = abs(np.corrcoef(people["moved"], people["retired"] == "yes")[0, 1])
    assert table["association"].iloc[1:].tolist() == pytest.approx([phi, 0], abs=0.002)
    assert table.loc["age", ["state", "highest"]].tolist() == ["yes", ages[-1]] and table.loc["moved", "lowest"] is True
    for name, row in table.iterrows():
        by = learner.estimate(people, "retired", by=name).xs(row["state"], level="retired")
        assert [row["lowest"], row["highest"]] == [by["probability"].idxmin(), by["probability"].idxmax()]
        for side in "lowest", "highest":
            found = [row[f"{side}_{own}"] for own in ("probability", "low", "high", "rows")]
            assert found == pytest.approx(by.loc[row[side], ["probability", "low", "high", "rows"]].tolist(), abs=2e-6)


def test_noise_of_many_states_is_no_driver_and_ranks_below_a_weak_true_one():
    n_false = 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        rows = pd.DataFrame(rng.integers(20, 60, (600, 4))).astype("category").assign(weak=rng.random(600) < 0.5)
        rows["y"] = rng.random(600) < 0.3 + 0.2 * rows["weak"]
        table = fit(rows).drivers(rows, "y")
        n_false += (table["association"].drop("weak") > 0).sum()
        assert table.loc["weak", "association"] > 0.1
    assert n_false <= 2


def test_a_steady_trend_over_many_states_is_a_driver_though_no_cell_stands_out():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"age": rng.integers(20, 60, 400)})
    rows["y"] = rng.random(400) < 0.3 + 0.008 * (rows["age"] - 20)
    expected = abs(stats.spearmanr(rows["age"], rows["y"]).statistic)
    assert fit(rows.astype("category")).drivers(rows, "y").loc["age", "association"] >= expected - 1e-9


def test_drivers_leave_out_an_absent_column_and_bear_a_constant_one(people, learner):
    with pytest.warns(UserWarning, match="lacks 'age'"):
        table = learner.drivers(people.drop(columns="age").assign(rooms=1), "retired")
    assert table.index.tolist() == ["moved", "rooms"] and table.loc["rooms", "lowest"] is None
    assert fit(people[["rooms"]]).drivers(people, "rooms").empty


def test_a_p_value_has_the_moments_of_chi_squared_over_all_shuffles_also_with_rare_states():
    x, y = np.array([0, 0, 0, 0, 1, 1, 1, 2]), np.array([0, 0, 0, 1, 1, 1, 2, 3])
    shuffled = np.eye(3)[x].T @ np.eye(4)[list(permutations(y))]  # The first is the table itself.
    expected = stats.contingency.expected_freq(shuffled[0])
    null = ((shuffled - expected) ** 2 / expected).sum(axis=(1, 2))
    gamma = stats.gamma(null.mean() ** 2 / null.var(), scale=null.var() / null.mean())
    j, k = np.nonzero(shuffled[0])
    assert p_value(CrossTable(j, k, shuffled[0][j, k], (0, 0))) == pytest.approx(gamma.sf(null[0]), rel=1e-9)
