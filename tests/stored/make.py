"""Stores small objects, and what they answer, in today's format: `python -m tests.stored.make FOLDER`."""

import json
import pickle
import sys
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
from pgmpy.base import DAG
from pgmpy.causal_discovery import ExpertKnowledge
from pgmpy.models import DiscreteBayesianNetwork

import pgmpy_bds as bds
from pgmpy_bds.cli import main

# These hold only arguments. What a new fit makes of them may improve, so it is not frozen.
UNFITTED = {"unfitted search", "older call shape", "unfitted discretizer", "unfitted learner"}


def objects():
    rng = np.random.default_rng(0)
    a, noise = rng.integers(3, size=60), rng.random((2, 60))
    columns = {
        "a": np.array(["2", "10", "1"], object)[a],
        "b": np.where(noise[0] < 0.8, a, 0),
        "c": pd.Categorical.from_codes(1 * ((a > 0) ^ (noise[1] < 0.1)), pd.Index(["low", "high"], dtype=object), True),
    }
    data = pd.DataFrame(columns).astype({"a": object}).set_axis(pd.Index(list("abc"), dtype=object), axis=1)
    holes, marks = data.assign(b=data["b"].mask(noise[1] > 0.9)), pd.DataFrame({"b": noise[0] > 0.7})
    model = DiscreteBayesianNetwork([("a", "b"), ("a", "c")])
    return data, {
        "bds": bds.BDsScore(data, 2, graph_prior="sparse"),
        "bdeu": bds.BDeuScore(holes, missing="state", sample_weight=noise[0], interventions=marks),
        "bdj": bds.BDJScore(data, {"b": [3, 2, 1, 0]}),
        "k2": bds.K2Score(data),
        "bic": bds.BICScore(data),
        "bdla": bds.BDlaScore(data, average="configuration", sample_sizes=[1, 8], size_weights=[3, 1]),
        "me": bds.MEScore(data, "bdeu"),
        "family": bds.BDlaScore(data).family("c", ["b", "a"]),
        "unfitted search": bds.OrderSearch(bds.BDeuScore(data), expert_knowledge=ExpertKnowledge([("b", "a")])),
        "order search": bds.OrderSearch(show_progress=False).fit(data),
        "hill climbing": bds.FastHillClimbSearch(bds.BDsScore(data), show_progress=False).fit(data),
        "older call shape": bds.HillClimbSearch(data),
        "estimator": bds.DirichletEstimator("bdla").fit(model, data),
    }


def raw_table():
    """Numbers, money, dates, words in two spellings, a truth value, an identifier and holes."""
    rng = np.random.default_rng(1)
    level, blank = rng.normal(size=120), rng.random((3, 120)) < 0.1
    columns = {
        "id": pd.Series([f"r{i}" for i in range(120)], dtype=object),
        "age": pd.Series((45 + 12 * level).round(1)).mask(blank[0]),
        "pay": pd.Series([f"${x:,.0f}" for x in 3000 + 700 * level + rng.normal(0, 200, 120)], dtype=object),
        "day": pd.Series(pd.date_range("2024-01-01", periods=120).strftime("%d %b %Y"), dtype=object),
        "smokes": pd.Series(np.where(level > 0, rng.choice(["yes", "Yes"], 120), "no"), dtype=object).mask(blank[1]),
        "fit": level + rng.normal(0, 0.3, 120) < 0.5,
        "rating": pd.Series(np.digitize(level, [-1, 0, 1])).mask(blank[2]),
    }
    return pd.DataFrame(columns).set_axis(pd.Index(list(columns), dtype=object), axis=1)


def learners():
    """What can be stored from format 2 on."""
    table, quiet = raw_table(), bds.OrderSearch(show_progress=False)
    climb = bds.FastHillClimbSearch("bdeu", expert_knowledge=ExpertKnowledge([("age", "fit")]), show_progress=False)
    return {
        "discretizer": bds.Discretizer(3, na_values=["?"]).fit(table),
        "unfitted discretizer": bds.Discretizer(2, ["rating"], keep_case=True),
        "learner after EM": bds.NetworkLearner(quiet).fit(table),
        "learner with missing as a state": bds.NetworkLearner(climb, bins=3, missing="state", random_state=4).fit(
            table
        ),
        "unfitted learner": bds.NetworkLearner(quiet, bins=2),
    }


def _states():
    return bds.Discretizer(8).fit_transform(raw_table())


def groupers_and_classifiers():
    """What can be stored from format 3 on."""
    table, quiet = raw_table(), bds.OrderSearch(show_progress=False)
    return {
        "learner with groups": bds.NetworkLearner(quiet, bins=8, group_states=True).fit(table),
        "learner without groups": bds.NetworkLearner(quiet, group_states=False).fit(table),
        "grouper": bds.StateGrouper(quiet).fit(_states()),
        "classifier": bds.NetworkClassifier().fit(table.drop(columns="fit"), table["fit"]),
    }


def survey_table():
    """`raw_table` with a column of ticked boxes, and a survey's weights for it."""
    table, rng = raw_table(), np.random.default_rng(2)
    ticks = rng.random((120, 3)) < 0.5
    ticks[:, 0] = table["fit"]
    travel = [";".join(np.array(["Bike", "Bus", "Car"])[row]) or None for row in ticks]
    return table.assign(travel=pd.Series(travel, dtype=object)), 900 * rng.lognormal(0, 0.4, 120)


def survey_learner():
    table, weights = survey_table()
    discretizer = bds.Discretizer({"age": [35, 55]}, split=["travel"])
    learner = bds.NetworkLearner(bds.OrderSearch(show_progress=False), discretizer=discretizer)
    return learner.fit(table, sample_weight=weights)


def surveys():
    """What can be stored from format 4 on: ticked boxes, cut points, weights, a given graph, rows and support."""
    (table, weights), quiet = survey_table(), bds.OrderSearch(show_progress=False)
    dag = DAG([("age", "fit"), ("age", "smokes"), ("smokes", "rating"), ("age", "pay"), ("day", "pay")])
    return {
        "discretizer with boxes and cuts": bds.Discretizer({"age": [35, 55], "pay": 3}, split=["travel"]).fit(table),
        "learner of a survey": survey_learner(),
        "learner of a given graph": bds.NetworkLearner(dag, bins={"age": [45]}, weight_type="counts").fit(
            raw_table(), sample_weight=weights / 900
        ),
        "grouper of a survey": bds.StateGrouper(quiet, weight_type="survey").fit(_states(), sample_weight=weights),
        "classifier of a survey": bds.NetworkClassifier().fit(raw_table().drop(columns="fit"), table["fit"], weights),
    }


def sizes_and_support(learner):
    """What a learner knows from format 4 on, as numbers."""
    if learner.n_rows_ is None:
        return []
    support = learner.arc_support_ or {}
    return [learner.n_rows_, learner.effective_rows_, *(support[arc] for arc in sorted(support, key=str))]


def _answers_on_raw_rows(thing):
    if not hasattr(thing, "n_features_in_"):
        thing.fit(raw_table())
    has_boxes = "travel" in getattr(thing, "discretizer_", thing).columns_
    rows = (survey_table()[0] if has_boxes else raw_table())[:12]
    if hasattr(thing, "states_"):
        back = thing.inverse_transform(thing.transform(rows))
        edges = np.concatenate(list(thing.bin_edges_.values()))
        return edges.tolist(), repr((thing.states_, thing.left_out_, thing.transform(rows).to_csv(), back.to_csv()))
    numbers = [thing.score_, *thing.score_samples(rows), *thing.predict_proba(rows, "smokes").to_numpy().ravel()]
    numbers += sizes_and_support(thing)
    graphs = sorted(thing.dag_.edges()), sorted(thing.causal_graph_.edges()), sorted(thing.model_.edges())
    return numbers, repr((graphs, thing.predict(rows, "age").tolist(), thing.impute(rows).to_csv()))


def answers(thing):
    """What a user can see of an object, as plain values."""
    if hasattr(thing, "classes_"):
        rows = raw_table().drop(columns="fit")[:12]
        numbers = [*thing.predict_proba(rows).ravel(), *thing.feature_importances_]
        return numbers, repr((thing.classes_.tolist(), sorted(thing.dag_.edges()), thing.interactions_))
    if type(thing).__name__ == "StateGrouper":
        return [], repr((thing.groups_, thing.transform(_states()[:12]).to_csv()))
    if hasattr(thing, "bins"):
        return _answers_on_raw_rows(thing)
    if hasattr(thing, "local_score"):
        families = [("a", []), ("b", ["a"]), ("c", ["a", "b"])]
        numbers = [*(thing.local_score(*family) for family in families), thing.structure_prior_ratio("+")]
        return numbers, repr((thing, thing.state_names, thing.data.to_dict("list")))
    if hasattr(thing, "log_me"):
        return [thing.log_me, thing.log_evidence, *thing.probabilities().ravel()], thing.counts.to_csv()
    if hasattr(thing, "parameters_"):
        return [value for cpd in thing.parameters_ for value in cpd.values.ravel()], repr(thing.state_names_)
    if hasattr(thing, "estimate"):
        return [], repr(sorted(thing.estimate("bds", show_progress=False).edges()))
    if not hasattr(thing, "dag_"):
        thing.fit(thing.scoring_method.data)
    return [thing.score_], repr((sorted(thing.dag_.edges()), sorted(thing.causal_graph_.edges())))


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir()
    data, things = objects()
    things |= learners() | groupers_and_classifiers() | surveys()
    (folder / "objects.pickle").write_bytes(pickle.dumps(things))
    joblib.dump(things, folder / "objects.joblib")
    expected = {name: answers(thing) for name, thing in things.items() if name not in UNFITTED}
    (folder / "answers.json").write_text(json.dumps(expected) + "\n")
    data.to_csv(folder / "table.csv", index=False)
    main(["learn", str(folder / "table.csv"), "-o", str(folder / "model.bif"), "-o", str(folder / "model.xmlbif")])
