"""`estimate` and `drivers`: error, coverage and width where large tables stand for populations; noise; and speed.

A sample is drawn from a population, a network is learned from it, and both are asked about random subgroups. The truth
is the population's share. Error and width are means over the target's states, and then over the questions.
"""

import warnings
from collections.abc import Iterator
from functools import cache, partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import beta
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression

from pgmpy_bds import Discretizer, NetworkLearner, OrderSearch

from . import tables
from .measure import race, show, start
from .questionnaire import questionnaire

# The numbers in learner/asking/shares.py were fitted on these.
TUNED_ON = [
    *["AER/CPS1988", "AER/GSS7402", "AER/HealthInsurance", "carData/GSSvocab", "COUNT/rwm5yr", "Ecdat/DoctorContacts"],
    *["mediation/student", "modeldata/lending_club", "stevedata/anes_partytherms", "stevedata/gss_abortion"],
    *["stevedata/mm_nhis", "survival/flchain", "wooldridge/k401ksubs"],
]
POPULATIONS = [
    *["AER/SmokeBan", "DAAG/nassCDS", "Ecdat/HI", "Ecdat/VietNamI", "ggplot2/diamonds", "openintro/yrbss"],
    *["sampleSelection/nlswork", "stevedata/gss_wages", "stevedata/nesarc_drinkspd", "stevedata/TV16"],
    *["stevedata/wvs_usa_abortion", "wooldridge/happiness"],
]
SIMULATED = "100 simulated items"
SAMPLE_SIZES = (300, 2_000)
FEWEST_IN_POPULATION = 120  # Rows of a subgroup. With fewer, its share is mostly an accident of the table.
MOST_STATES = 30
HOLES = 0.15
ROW_RANGES = {"0 to 5": 5, "6 to 30": 30, "31 to 150": 150, "more": np.inf}


class Sample(NamedTuple):
    rows: pd.DataFrame
    weights: np.ndarray | None


@cache
def population(name: str) -> pd.DataFrame:
    """The complete rows of a table, as states, without its columns that are often blank."""
    table = questionnaire(30_000, 100) if name == SIMULATED else tables.load(name)
    table = table.drop(columns="rownames", errors="ignore")
    states = Discretizer().fit_transform(table.loc[:, table.isna().mean() < 0.2].dropna())
    return states.loc[:, states.nunique().between(2, MOST_STATES)].dropna().reset_index(drop=True)


def draw_sample(people: pd.DataFrame, n_rows: int, design: str, rng: np.random.Generator) -> Sample:
    """With replacement, so that the population's shares are exactly what is to be estimated."""
    if design != "survey weights":
        rows = people.iloc[rng.integers(len(people), size=n_rows)]
        return Sample(rows.mask(rng.random(rows.shape) < HOLES) if design == "holes" else rows, None)
    # The chance of being asked depends on two columns, and on something that the table does not hold.
    log_chance = rng.normal(0, 0.4, len(people))
    for name in rng.choice(people.columns, 2, replace=False):
        log_chance += rng.normal(0, 0.4, MOST_STATES + 1)[pd.factorize(people[name])[0]]
    chance = np.exp(log_chance)
    asked = rng.choice(len(people), n_rows, p=chance / chance.sum())
    return Sample(people.iloc[asked], 1 / chance[asked])


def random_questions(people: pd.DataFrame, states: dict, rng: np.random.Generator) -> Iterator[tuple]:
    """Without end: a target, one to three conditions, and the population's shares."""
    while True:
        target, *given = rng.permutation(list(states))[: 1 + rng.integers(1, 4)].tolist()
        evidence = {name: states[name][rng.integers(len(states[name]))] for name in given}
        matches = np.logical_and.reduce([people[name].array == state for name, state in evidence.items()])
        if matches.sum() >= FEWEST_IN_POPULATION and len(states[target]) > 1:
            yield target, evidence, people[target][matches].value_counts(normalize=True)


def by_regression(sample: Sample, target: str, evidence: dict[str, Any], states: list) -> np.ndarray:
    """scikit-learn's multinomial regression on the states of the conditions' columns, in their complete rows."""
    is_complete = sample.rows[[target, *evidence]].notna().all(axis=1).to_numpy()
    rows = sample.rows[is_complete]
    weights = None if sample.weights is None else sample.weights[is_complete] / sample.weights.mean()
    features = np.hstack([np.eye(len(rows[name].cat.categories))[rows[name].cat.codes] for name in evidence])
    asked = np.concatenate([[state == own for own in rows[name].cat.categories] for name, state in evidence.items()])
    codes = pd.Index(states).get_indexer(rows[target].astype(object))
    shares = np.zeros(len(states))
    if len(set(codes)) == 1:
        shares[codes[0]] = 1
        return shares
    model = LogisticRegression().fit(features, codes, weights)
    shares[model.classes_] = model.predict_proba(asked[None])[0]
    return shares


def judge(
    learner: NetworkLearner, unrefined: NetworkLearner, sample: Sample, target: str, evidence: dict, shares: pd.Series
) -> dict[str, float]:
    """One question's figures. A cross-table with no matching row gives the share among all rows."""
    ask = partial(learner.estimate, sample.rows, target, sample_weight=sample.weights)
    table = ask(evidence)
    truth = np.array([shares[state] for state in table.index])
    n = table["effective_rows"].iloc[0]
    observed = (table if n else ask())["observed"].to_numpy()
    answers = {
        "estimate": table["probability"],
        "query": table["network"],
        "unrefined query": unrefined.query(target, evidence),
        "cross-table": observed,
        "regression": by_regression(sample, target, evidence, table.index.tolist()),
    }
    low, high = beta.interval(0.95, n * observed + 0.5, n * (1 - observed) + 0.5)
    figures = {name: np.abs(answer - truth).mean() for name, answer in answers.items()}
    figures["rows"] = table["rows"].iloc[0]
    figures["width"] = (table["high"] - table["low"]).mean()
    figures["Jeffreys"] = (high - low).mean()
    for level, own in {"95%": table, "80%": ask(evidence, level=0.8)}.items():
        figures[level] = ((own["low"] <= truth) & (truth <= own["high"])).mean()
    return figures


def trials(names: list[str], design: str, n_samples: int, n_questions: int, seed: int) -> pd.DataFrame:
    """A row of figures for each question."""
    found = []
    for name in names:
        rng = np.random.default_rng([seed, *name.encode(), *design.encode()])
        for n_rows in SAMPLE_SIZES * n_samples:
            sample = draw_sample(population(name), n_rows, design, rng)
            learner = NetworkLearner(OrderSearch(show_progress=False)).fit(sample.rows, sample_weight=sample.weights)
            unrefined = clone(learner).set_params(refine=False).fit(sample.rows, sample_weight=sample.weights)
            questions = random_questions(population(name), learner.discretizer_.states_, rng)
            for question in islice(questions, n_questions):
                found.append({"table": name, "sample": n_rows, **judge(learner, unrefined, sample, *question)})
    figures = pd.DataFrame(found)
    figures["range"] = pd.cut(figures["rows"], [-1, *ROW_RANGES.values()], labels=list(ROW_RANGES))
    return figures


def summary(figures: pd.DataFrame) -> dict[str, float]:
    """Coverage in per cent, errors in points, and the estimate's error and width as parts of the others'."""
    mean = figures.mean(numeric_only=True)
    return {
        "questions": len(figures),
        "95% cover": 100 * mean["95%"],
        "80% cover": 100 * mean["80%"],
        "error": 100 * mean["estimate"],
        "/ cross-table": mean["estimate"] / mean["cross-table"],
        "/ query": mean["estimate"] / mean["query"],
        "/ unrefined": mean["estimate"] / mean["unrefined query"],
        "/ regression": mean["estimate"] / mean["regression"],
        "width": mean["width"],
        "/ Jeffreys": mean["width"] / mean["Jeffreys"],
    }


def show_trials(title: str, figures: pd.DataFrame, *splits: str) -> None:
    rows = {"all": summary(figures)}
    for split in splits:
        rows |= {f"{split} {key}": summary(part) for key, part in figures.groupby(split, observed=True)}
    show(title, pd.DataFrame(rows).T)


def noise(n_tables: int, seed: int) -> dict[str, float]:
    """A binary target beside ten independent columns of 2 to 40 states."""
    rng = np.random.default_rng(seed)
    found = []
    for _ in range(n_tables):
        data = pd.DataFrame({f"x{r}": rng.integers(r, size=400) for r in (2, 3, 4, 5, 7, 10, 15, 20, 30, 40)})
        data["y"] = rng.random(400) < 0.3
        table = NetworkLearner(OrderSearch(show_progress=False)).fit(data).drivers(data, "y")
        ages = table.loc["x40"]
        found.append(
            {
                "tables with a driver": (table["association"] > 0).any(),
                "40 states: estimated range": ages["highest_probability"] - ages["lowest_probability"],
                "40 states: observed range": np.ptp(data.groupby("x40")["y"].mean()),
            }
        )
    return pd.DataFrame(found).mean().to_dict()


def large_table(n_rows: int, n_columns: int, kind: str) -> pd.DataFrame:
    """Items of five levels, in one of pandas' types. Under "measures", the first is a float."""
    table = questionnaire(n_rows, n_columns).astype(np.int64)
    rng = np.random.default_rng(0)
    if kind == "floats with holes":
        return table.mask(rng.random(table.shape) < 0.1)
    if kind == "measures":
        return table.assign(q001=10 * (table["q001"] + rng.random(n_rows)))
    if kind in ("text", "categories"):
        words = np.array(["none", "never", "seldom", "sometimes", "often", "always"], object)
        return table.apply(lambda column: pd.Series(words[column]).astype("category" if kind == "categories" else str))
    return table


def by_pandas(table: pd.DataFrame, target: str, evidence: dict[str, Any]) -> pd.Series:
    masks = [
        table[name].between(value.start, value.stop, "left") if isinstance(value, range) else table[name] == value
        for name, value in evidence.items()
    ]
    return table.loc[np.logical_and.reduce(masks), target].value_counts(normalize=True)


def speed(n_rows: int, kind: str) -> dict[str, float]:
    """The time of an estimate less that of its query, as a multiple of pandas' filter and `value_counts`."""
    table = large_table(n_rows, 4, kind)
    learner = NetworkLearner().fit(table[:3_000])
    values = {name: table[name].dropna().iloc[0] for name in ["q001", "q002", "q003"]}
    if kind == "measures":
        values["q001"] = range(18, 30)
    figures = {}
    for n in 1, 2, 3:
        evidence = dict(list(values.items())[:n])
        jobs = {
            "estimate": partial(learner.estimate, table, "q004", evidence),
            "query": partial(learner.query, "q004", evidence),
            "pandas": partial(by_pandas, table, "q004", evidence),
        }
        seconds, _ = race(jobs, seconds=0, rounds=7)
        figures[f"{n}: ms"] = 1000 * seconds["estimate"]
        figures[f"{n}: / pandas"] = (seconds["estimate"] - seconds["query"]) / seconds["pandas"]
    return figures


def drivers_time(n_rows: int, n_columns: int) -> float:
    table = large_table(n_rows, n_columns, "integers")
    learner = NetworkLearner(OrderSearch(max_indegree=2, show_progress=False)).fit(table[:1_000])
    seconds, _ = race({"drivers": partial(learner.drivers, table, "q001")}, seconds=0, rounds=3)
    return 1000 * seconds["drivers"]


def show_speed(n_rows: int) -> None:
    kinds = ["integers", "floats with holes", "measures", "categories", "text"]
    show(f"One estimate on {n_rows:,} rows, by conditions", pd.DataFrame({own: speed(n_rows, own) for own in kinds}).T)
    times = {f"{m} columns": {n: drivers_time(n, m) for n in (n_rows // 4, n_rows // 2)} for m in (10, 20, 40)}
    show("drivers in ms, by rows", times)


def main() -> None:
    parts = "plain, survey weights, holes, questionnaires, noise or speed; also tuning, for the tables of TUNED_ON"
    options = start(__doc__, seed="default: 0", only=parts)
    warnings.simplefilter("ignore", UserWarning)
    seed = int(options.seed or 0)
    names = POPULATIONS[:3] if options.quick else POPULATIONS
    n_samples, n_questions = (1, 10) if options.quick else (2, 45)

    def is_wanted(part: str) -> bool:
        return options.only in (None, part)

    for design in filter(is_wanted, ["plain", "survey weights", "holes"]):
        if design == "plain":
            show_trials(
                "Plain samples", trials(names, design, n_samples, n_questions, seed), "range", "sample", "table"
            )
        else:
            show_trials(f"Samples with {design}", trials(names, design, 1, n_questions, seed), "range")
    if options.only == "tuning":
        show_trials("The tables of the tuning", trials(TUNED_ON, "plain", n_samples, n_questions, seed), "range")
    if is_wanted("questionnaires"):
        # One sample's questions share its luck, so a single table needs more samples to tell its coverage.
        samples_of = {"psych/bfi": 1} if options.quick else {"psych/bfi": 2 * n_samples, SIMULATED: 1}
        for name, n_own_samples in samples_of.items():
            show_trials(name, trials([name], "plain", n_own_samples, n_questions, seed), "range", "sample")
    if is_wanted("noise"):
        show("drivers on noise", [noise(5 if options.quick else 60, seed)])
    if is_wanted("speed"):
        show_speed(100_000 if options.quick else 1_000_000)


if __name__ == "__main__":
    main()
