"""NetworkClassifier against logistic regression and a random forest, on real tables as they come."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.ensemble import RandomForestClassifier
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression, LogisticRegressionCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from pgmpy_bds import NetworkClassifier

from . import tables
from .measure import in_new_process, peak_megabytes, show, start, timed
from .questionnaire import questionnaire

OURS, LOGISTIC, FOREST = "NetworkClassifier", "logistic regression", "random forest"
TARGETS = {
    "psych/bfi": "gender",
    "carData/BEPS": "vote",
    "carData/Chile": "vote",
    "AER/Affairs": "children",
    "ISLR/Wage": "health_ins",
    "modeldata/attrition": "Attrition",
}
_MOST_TEST_ROWS = 3_000


def peer(model: Any) -> Any:
    """The model, with words as indicators, and numbers filled in by their median and standardised."""
    numbers = make_pipeline(SimpleImputer(strategy="median"), StandardScaler())
    words = OneHotEncoder(handle_unknown="ignore", sparse_output=False)
    columns = make_column_transformer((numbers, make_column_selector(dtype_include="number")), remainder=words)
    return make_pipeline(columns, model)


def load(name: str) -> tuple[pd.DataFrame, np.ndarray]:
    """The columns and the classes of "package/table:target". The default target is TARGETS', or the last column."""
    name, _, target = name.partition(":")
    data = tables.load(name).drop(columns="rownames", errors="ignore")
    target = target or TARGETS.get(name, data.columns[-1])
    data = data.dropna(subset=target)
    return data.drop(columns=target), pd.factorize(data[target])[0]


def trial(X: pd.DataFrame, y: np.ndarray, n_rows: int, seed: int) -> dict[str, float]:
    """The share of the held-out log loss that each method removes, against knowing only the classes' shares."""
    order, n_rows = np.random.default_rng(seed).permutation(len(y)), min(n_rows, 2 * len(y) // 3)
    train, test = order[:n_rows], order[n_rows:][:_MOST_TEST_ROWS]
    test = test[np.isin(y[test], y[train])]
    classes, counts = np.unique(y[train], return_counts=True)
    truth, found, seconds = np.searchsorted(classes, y[test]), {}, {}
    methods = {
        OURS: NetworkClassifier(),
        LOGISTIC: peer(LogisticRegressionCV(Cs=np.logspace(-3, 2, 11), scoring="neg_log_loss", max_iter=300)),
        FOREST: peer(RandomForestClassifier(random_state=seed)),
    }
    for name, model in methods.items():
        seconds[name], _ = timed(lambda model=model: model.fit(X.iloc[train], y[train]))
        p = model.predict_proba(X.iloc[test])[np.arange(len(test)), truth]
        if name == FOREST:  # Half a tree more for each class, so that no probability is 0.
            p = (100 * p + 0.5) / (100 + 0.5 * len(classes))
        found[name] = 1 - np.log(p).mean() / np.log(counts[truth] / n_rows).mean()
    return found | {"time / forest's": seconds[OURS] / seconds[FOREST]}


def memory(name: str, X: pd.DataFrame, y: pd.Series) -> dict[str, float]:
    """The peak of a new process that fits one method."""
    model = NetworkClassifier() if name == OURS else make_pipeline(OneHotEncoder(), LogisticRegression())
    model.fit(X[:1_000], y[:1_000])  # Loading compiled code is no part of a fit.
    before = peak_megabytes()
    seconds, _ = timed(lambda: model.fit(X, y))
    return {"peak before the fit, MB": before, "peak with the fit, MB": peak_megabytes(), "seconds": seconds}


def accuracy(options: Any) -> None:
    names = options.tables.split(",") if options.tables else tables.TABLES[: 2 if options.quick else None]
    seeds = [int(options.seed or 0) + i for i in range(1 if options.quick else 3)]
    for name in names:  # Loading compiled code is no part of a fit.
        NetworkClassifier().fit(*load(name))
    for n_rows in (300, 3_000):
        trials = {name: pd.DataFrame([trial(*load(name), n_rows, seed) for seed in seeds]) for name in names}
        table = pd.DataFrame({name: own.mean() for name, own in trials.items()}).T
        table.loc["mean"] = mean = table.mean()
        show(f"Share of the log loss removed, with up to {n_rows:,} rows", table)
        for name in LOGISTIC, FOREST:
            print(f"{OURS} removes {mean[OURS] / mean[name]:.3f} times as much as the {name}.")


def main() -> None:
    options = start(
        __doc__,
        tables="other tables, such as AER/HMDA:deny,keel/pima",
        seed="the first seed",
        only="accuracy or memory",
    )
    warnings.simplefilter("ignore")
    if options.only != "memory":
        accuracy(options)
    if options.only != "accuracy":
        n_rows = 50_000 if options.quick else 500_000
        X = questionnaire(n_rows, 31)
        y = X.pop("q031") > 3
        peaks = {name: in_new_process(memory, name, X, y) for name in (OURS, LOGISTIC)}
        show(f"Memory for {n_rows:,} rows of 30 items. The regression has sparse indicators and one penalty.", peaks)


if __name__ == "__main__":
    main()
