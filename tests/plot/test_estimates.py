"""The pictures of `estimate` and `drivers` show their tables' numbers."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from pgmpy_bds import NetworkLearner, plot
from pgmpy_bds.examples import anes96, anes96_codebook

DATA = anes96().rename(columns={"educ": "$\\bad$"})


@pytest.fixture(scope="module")
def learner():
    yield NetworkLearner().fit(DATA)
    plt.close("all")


def drawn(ax, marker):
    """The points with that marker, from the top down."""
    ax.figure.canvas.draw()
    points = np.vstack([line.get_xydata() for line in ax.lines if line.get_marker() == marker])
    return points[np.argsort(points[:, 1], kind="stable"), 0]


def names(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


@pytest.mark.parametrize(("target", "by"), [("PID", None), ("PID", "vote"), ("vote", "$\\bad$")])
def test_an_estimate_is_a_point_on_its_interval_beside_the_observed_share(learner, target, by):
    table = learner.estimate(DATA, target, {"TVnews": 7}, by=by, level=0.9)
    ax = plot.estimate(table)
    shown = table.xs(1, level="vote") if target == "vote" else table
    assert drawn(ax, "o") == pytest.approx(shown["probability"].to_numpy())
    assert drawn(ax, "x") == pytest.approx(shown["observed"].to_numpy())
    segments = sorted((own for lines in ax.collections for own in lines.get_segments()), key=lambda own: own[0, 1])
    assert np.array(segments)[:, :, 0] == pytest.approx(shown[["low", "high"]].to_numpy())
    assert ax.get_xlim()[1] >= shown["high"].max() and "90% interval" in ax.get_legend().get_texts()[0].get_text()


def test_a_codebook_labels_the_chosen_state_and_orders_the_subgroups(learner):
    table = learner.estimate(DATA, "PID", by="vote")
    codebook = pd.DataFrame([["vote", 1, "Dole"], ["vote", 0, "Clinton"]], columns=["column", "value", "label"])
    given = plt.subplots()[1]
    assert plot.estimate(table, 6, given, codebook=codebook) is given and names(given) == ["Dole", "Clinton"]
    assert drawn(given, "o") == pytest.approx(table.loc[[(1, 6), (0, 6)], "probability"].to_numpy())


def test_each_driver_is_a_range_and_chance_is_left_out(learner):
    table = learner.drivers(DATA, "vote")
    ax = plot.drivers(table, 3, codebook=anes96_codebook())
    assert drawn(ax, "o") == pytest.approx(table[["lowest_probability", "highest_probability"]][:3].to_numpy().ravel())
    assert names(ax)[0] == "Party" and ax.get_xlabel().endswith("Dole")
    assert names(plot.drivers(table)) == table.index[table["association"] > 0].tolist() != table.index.tolist()
    assert "beyond chance" in plot.drivers(table.assign(association=0.0)).texts[0].get_text()


def test_the_wrong_table_or_state_is_refused(learner):
    table = learner.estimate(DATA, "vote")
    with pytest.raises(TypeError, match=r"NetworkLearner\.drivers"):
        plot.drivers(table)
    with pytest.raises(ValueError, match="one of 0, 1"):
        plot.estimate(table, "Dole")
