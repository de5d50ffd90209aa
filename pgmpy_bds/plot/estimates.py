"""The tables of `estimate` and `drivers`, drawn as shares along a horizontal axis.

A *subgroup* is the rows that have one state of a column. A *driver* is a column that is associated with the target.
Each takes one horizontal *line* of the picture, and line y is centred at the height y, counted from 0 at the top.
"""

from collections.abc import Hashable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..checks import listing, whole
from ..diagram.bin_labels import rounded_bins
from ..diagram.codebook import Entry, read_codebook
from ..diagram.display import Display, display
from ..diagram.labels import lines
from ..prepare.scale import as_text

_COLORS = ["#003f7f", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#666666"]  # Apart for the colour-blind.
_DIRECT = "#003f7f"  # For a driver that an arc joins to the target.
_INDIRECT = "#56b4e9"
_GREY = "0.35"
_WIDTH = 7.5  # Inches, as are the next three.
_FRAME_HEIGHT = 1.3  # For the axis and the legend.
_LINE_HEIGHT = 0.3
_MOST_HEIGHT = 40
_LINES_A_STATE = 0.6  # A subgroup takes so many lines' height for each state that is shown, and at least one line's.
_LINES_A_DRIVER = 1.4  # A driver has a text above its line.
_LABEL_BREADTH = 32  # Letters in one line of a label.
_BAND = 0.75  # The part of a subgroup's height over which the target's states are spread.
_OBSERVED: dict[str, Any] = {"marker": "x", "linestyle": "none", "markersize": 5, "clip_on": False}
_ESTIMATE: dict[str, Any] = {"marker": "o", "linestyle": "none", "markersize": 5.5, "clip_on": False}
_INTERVAL_BAND: dict[str, Any] = {"linewidth": 7, "alpha": 0.2}

Codebook = dict[str, dict[str, str]]  # For each column the label of each value, and its description under "".


def estimate(
    table: pd.DataFrame, state: Any = None, ax: Axes | None = None, *, codebook: pd.DataFrame | None = None
) -> Axes:
    """Draw the table from `NetworkLearner.estimate`: each estimate with its interval, beside the observed share.

    Parameters
    ----------
    table : pandas.DataFrame
    state : optional
        Draw only this state of the target. Under `by`, a target of two states shows only its second by default.
    ax : Axes, optional
    codebook : pandas.DataFrame, optional
        Labels for columns and states, as `write_network` takes them.
    """
    _check_table(table, "estimate", ["probability", "low", "high", "observed", "rows"])
    labels = {} if codebook is None else read_codebook(codebook)
    target = _display_of(table, -1, labels)  # The index's last level. Under `by`, the first has the subgroups.
    has_subgroups = table.index.nlevels > 1
    shown = _shown_states(target, state, has_subgroups)
    target_states = table.index.get_level_values(-1)

    if has_subgroups:
        by = _display_of(table, 0, labels)
        ax = ax or _new_axes(len(by.states) * max(1, _LINES_A_STATE * len(shown)))
        _draw_subgroups(ax, table, by, target, shown)
    else:
        ax = ax or _new_axes(len(shown))
        places = [target_states.tolist().index(target.states[k]) for k in shown]
        _draw_estimates(ax, table.iloc[places], np.arange(len(shown)), _COLORS[0])
        _label_lines(ax, [target.labels[k] for k in shown], target.heading)
        _share_axis(ax, f"share, from the network and {_rows(table['rows'].iloc[0])}")

    color = _COLORS[0] if len(shown) == 1 or not has_subgroups else _GREY  # Grey if the states differ in colour.
    keys = {
        f"estimate and {_interval_name(table)}": Line2D([], [], marker="o", color=color),
        "observed share": Line2D([], [], color=color, **_OBSERVED),
    }
    handles = list(keys.values())
    texts = list(keys)
    if has_subgroups and len(shown) > 1:
        handles += [Line2D([], [], color=_color(i), **_ESTIMATE) for i in range(len(shown))]
        texts += [target.labels[k] for k in shown]
    _legend(ax, handles, texts)
    return ax


def drivers(
    table: pd.DataFrame, most: int = 15, ax: Axes | None = None, *, codebook: pd.DataFrame | None = None
) -> Axes:
    """Draw the table from `NetworkLearner.drivers`: for each column, the range from its lowest subgroup to its highest.

    Columns whose association may be chance are left out.

    Parameters
    ----------
    table : pandas.DataFrame
    most : int, default 15
        Draw no more columns than this.
    ax : Axes, optional
    codebook : pandas.DataFrame, optional
        Labels for columns and states, as `write_network` takes them.
    """
    _check_table(table, "drivers", ["association", "direct", "state", "lowest_probability", "highest_probability"])
    labels = {} if codebook is None else read_codebook(codebook)
    target = table.attrs.get("target", "the target")
    shown = table[table["association"] > 0].head(whole("most", most, 1))  # 0 means that it may be chance.
    ax = ax or _new_axes(_LINES_A_DRIVER * max(len(shown), 1))

    # Each driver's row is about one state of the target. "lowest" and "highest" are the driver's own states in which
    # that one's share is least and greatest.
    states = [_label(labels, target, state) for state in shown["state"]]
    is_one_state = len(set(states)) == 1
    names = []
    for y, (name, row) in enumerate(shown.iterrows()):
        _draw_range(ax, y, row, _label(labels, name, row["lowest"]), _label(labels, name, row["highest"]))
        heading = _heading(labels, name)
        names.append(heading if is_one_state else f"{heading}: {states[y]}")
    if shown.empty:
        ax.text(0.5, 0.5, "No column has an association beyond chance.", ha="center", transform=ax.transAxes)
    _label_lines(ax, names, "", right=[f"{size:.2f}" for size in shown["association"]], right_title="association")
    ax.set_ylim(max(len(shown), 1) - 0.5, -0.75)  # The first line's labels stand above it.
    which = states[0] if is_one_state else "the state named at the left"
    _share_axis(ax, f"estimated share of {_heading(labels, target)}: {which}")
    keys = {
        "direct link": Line2D([], [], marker="o", color=_DIRECT),
        "indirect": Line2D([], [], marker="o", color=_INDIRECT),
        _interval_name(table): Line2D([], [], color=_DIRECT, **_INTERVAL_BAND),
    }
    _legend(ax, list(keys.values()), list(keys))
    return ax


def _check_table(table: Any, method: str, columns: list[str]) -> None:
    """Refuse what did not come from that method of the learner."""
    if not isinstance(table, pd.DataFrame) or not set(columns) <= set(table.columns):
        raise TypeError(f"table must be the DataFrame from NetworkLearner.{method}.")
    if table.empty and method == "estimate":
        raise ValueError("table has no rows, so there is nothing to draw.")


def _display_of(table: pd.DataFrame, level: int, codebook: Codebook) -> Display:
    """The labels and the order of the states at one level of the table's index."""
    name = table.index.names[level]
    states = table.index.get_level_values(level).unique().tolist()
    given = codebook.get(as_text(name), {})
    place = {as_text(state): k for k, state in enumerate(states)}
    listed = {place[value]: label for value, label in given.items() if value in place}  # In the codebook's order.
    labels = {k: label for k, label in listed.items() if label}
    entry = Entry(description=given.get("", ""), labels=labels, listed=list(listed))
    return display(name, states, n_ordered=0, entry=entry)  # The table does not say which states lie in order.


def _label(codebook: Codebook, name: Hashable, state: Any) -> str:
    """What to call one state."""
    text = as_text(state)
    return codebook.get(as_text(name), {}).get(text) or rounded_bins([text])[0]


def _heading(codebook: Codebook, name: Hashable) -> str:
    """What to call a column."""
    return codebook.get(as_text(name), {}).get("") or str(name)


def _shown_states(target: Display, state: Any, has_subgroups: bool) -> list[int]:
    """The places of the target's states to draw. Of two states one is enough, as their shares add up to 1."""
    if state is None:
        return [1] if has_subgroups and len(target.states) == 2 else target.order
    if state not in target.states:
        raise ValueError(f"state must be one of {listing(target.states)}, not {state!r}.")
    return [target.states.index(state)]


def _draw_subgroups(ax: Axes, table: pd.DataFrame, by: Display, target: Display, shown: list[int]) -> None:
    """A line for each subgroup, on which each of the `shown` states has its own colour and height."""
    line_of = {by.states[k]: y for y, k in enumerate(by.order)}
    ys = np.array([line_of[group] for group, _ in table.index])
    for i, k in enumerate(shown):
        is_own = np.array([state == target.states[k] for _, state in table.index])
        offset = _BAND * ((i + 0.5) / len(shown) - 0.5)  # The middle of the i-th of equal parts of the band.
        _draw_estimates(ax, table[is_own], ys[is_own] + offset, _color(i))
    rows_on_line = dict(zip(ys.tolist(), table["rows"], strict=True))
    counts = [f"{rows_on_line[y]:,.0f}" for y in range(len(by.order))]
    _label_lines(ax, [by.labels[k] for k in by.order], by.heading, right=counts, right_title="rows")
    which = f": {target.labels[shown[0]]}" if len(shown) == 1 else ""
    _share_axis(ax, f"share of {target.heading}{which}")


def _draw_estimates(ax: Axes, rows: pd.DataFrame, ys: np.ndarray, color: str) -> None:
    """Each row's interval, estimate and observed share, at its height."""
    ax.hlines(ys, rows["low"], rows["high"], color=color, linewidth=1.6)
    ax.plot(rows["probability"].to_numpy(), ys, color=color, **_ESTIMATE)
    ax.plot(rows["observed"].to_numpy(), ys, color=color, **_OBSERVED)


def _draw_range(ax: Axes, y: int, row: pd.Series, lowest: str, highest: str) -> None:
    """One driver: its two estimates, joined, with a pale band for each one's interval and its subgroup's name above."""
    color = _DIRECT if row["direct"] else _INDIRECT
    low, high = row["lowest_probability"], row["highest_probability"]
    ax.plot([low, high], [y, y], color=color, marker="o", markersize=5.5, linewidth=1.6, clip_on=False)
    for side in "lowest", "highest":
        ax.hlines(y, row[f"{side}_low"], row[f"{side}_high"], color=color, **_INTERVAL_BAND)
    # One text for both ends, since two would collide where the range is short.
    text = f"{_shortened(lowest)} → {_shortened(highest)}"
    ax.annotate(text, (low, y), (-3, 6), textcoords="offset points", fontsize="small", color=_GREY, parse_math=False)


def _shortened(text: str) -> str:
    """The first line of a label."""
    first, *rest = lines(text, _LABEL_BREADTH)
    return f"{first}…" if rest else first


def _new_axes(n_lines: float) -> Axes:
    height = min(_FRAME_HEIGHT + _LINE_HEIGHT * n_lines, _MOST_HEIGHT)
    _, ax = plt.subplots(figsize=(_WIDTH, height), layout="constrained")
    return ax


def _label_lines(ax: Axes, left: list[str], title: str, right: list[str] | None = None, right_title: str = "") -> None:
    """Name the lines from the top down, and give each a figure at the right."""
    ax.set_yticks(range(len(left)), [_shortened(text) for text in left], parse_math=False)
    ax.set_ylim(max(len(left), 1) - 0.5, -0.5)  # Upside down, with half a line to spare at each end.
    ax.set_ylabel(_shortened(title), parse_math=False)
    ax.tick_params(axis="y", length=0, pad=7)
    if right:
        figures = ax.secondary_yaxis("right")
        figures.set_yticks(range(len(right)), right)
        figures.tick_params(length=0, labelcolor=_GREY)
        figures.set_ylabel(right_title, color=_GREY)
        figures.spines["right"].set_visible(False)


def _share_axis(ax: Axes, title: str) -> None:
    """Percentages from 0 to a little past the largest that is drawn."""
    ax.set_xlim(0, min(1, ax.get_xlim()[1]))
    ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    ax.set_xlabel(title, parse_math=False)
    ax.grid(axis="x", color="0.92")
    ax.set_axisbelow(True)
    ax.spines[["top", "right", "left"]].set_visible(False)


def _legend(ax: Axes, handles: list[Line2D], texts: list[str]) -> None:
    """Above the picture, where it hides nothing."""
    legend = ax.legend(
        handles, [_shortened(text) for text in texts], loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)  # A user's label may hold dollar signs.


def _interval_name(table: pd.DataFrame) -> str:
    """Such as "95% interval". pandas may have dropped the level from a table that the user has worked on."""
    return f"{100 * table.attrs['level']:g}% interval" if "level" in table.attrs else "interval"


def _color(i: int) -> str:
    return _COLORS[i % len(_COLORS)]


def _rows(n: float) -> str:
    return f"{n:,.0f} matching row{'' if n == 1 else 's'}"
