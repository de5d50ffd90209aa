"""Saves learners, and what they answer, as today's BIF and XMLBIF: `python -m tests.stored.make_network FOLDER`."""

import datetime
import json
import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

import pgmpy_bds as bds
from tests.stored import make


def odd_table():
    """Every column follows one hidden number."""
    rng, n = np.random.default_rng(0), 120
    x = rng.random(n)
    k = (3 * x).astype(int)
    days = pd.Timestamp("2020-01-13") + pd.to_timedelta((1_000 * x).round(), "D")

    def of(*values):
        return [values[i] for i in k]

    columns = {
        "M. Work": of("Yes", "yes ", '<no> & "never"'),
        "m_work": [f"${amount:,.2f}" for amount in 9_000 * x],
        "variable }\n// */": days.strftime("%d/%m/%Y"),
        "": days.tz_localize("Europe/Paris"),
        "货\x00": x.astype(np.float32),
        1: pd.array(k, "Int8"),
        "1": k > 0,
        ("a", 2): pd.Categorical(of("low", "mid", "high"), ["low", "mid", "high", "unused"], ordered=True),
        "wait": pd.to_timedelta(x, "h"),
        "day": of(*(datetime.date(2024, 1, day) for day in (1, 2, 3))),
        "price": of(Decimal("1.10"), Decimal("2"), Decimal("-3")),
        "pair": of((1, "a"), frozenset([2]), b"\xff"),
        "band": pd.cut(x, 3),
        "month": pd.PeriodIndex(of("2024-01", "2024-02", "2024-03"), freq="M"),
        "limit": of(0.5, 1.0, np.inf),
        "text": pd.array(of("table", "1.5", "é"), "string"),
        "arrow": pd.array(k, "int16[pyarrow]"),
        "cents": pd.array(of(*map(Decimal, ["0.10", "2.00", "3.50"])), pd.ArrowDtype(pa.decimal128(5, 2))),
        "constant": "only",
    }
    table = pd.DataFrame(columns)
    return table.mask(rng.random(table.shape) < 0.05).assign(id=[f"p{i}" for i in range(n)], nothing=None)


def odd_learner(missing):
    return bds.NetworkLearner(bds.OrderSearch(max_indegree=2, show_progress=False), bins=3, missing=missing).fit(
        odd_table()
    )


def answers(learner):
    """Numbers, and then text. The filled cells show each column's type."""
    rows = odd_table()[:12]
    numbers = [*learner.score_samples(rows), *learner.predict_proba(rows, "m_work").to_numpy().ravel(), learner.score_]
    numbers += make.sizes_and_support(learner)
    filled = learner.impute(rows.iloc[:, 1:2], joint=True).iloc[0, 1:]
    return numbers, [*map(str, filled), *map(str, sorted(learner._undirected, key=str)), str(learner.groups_["wait"])]


def survey_answers(learner):
    """For the learner with ticked boxes, cut points and a survey's weights, which format 2 first holds."""
    rows = make.survey_table()[0][:12]
    numbers = [*learner.score_samples(rows), *learner.query("fit", {"age": 55}), *make.sizes_and_support(learner)]
    return numbers, repr((sorted(learner.dag_.edges()), learner.model_.states["age"], learner.weight_type))


if __name__ == "__main__":
    folder, expected = Path(sys.argv[1]), {}
    folder.mkdir()
    for name, missing in ("learner.xmlbif", "em"), ("learner.bif", "state"):
        learner = odd_learner(missing)
        bds.write_network(learner, folder / name)
        expected[name] = answers(learner)
    bds.write_network(make.survey_learner(), folder / "survey.xmlbif")
    expected["survey.xmlbif"] = survey_answers(make.survey_learner())
    (folder / "answers.json").write_text(json.dumps(expected) + "\n")
