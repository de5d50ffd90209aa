"""The answers of `pgmpy-bds query`, as tables to read and as JSON.

`query`, `estimate` and `drivers` are methods of `NetworkLearner`. An estimate joins the network's answer with the share
observed in the matching rows. A *driver* is a column that is associated with the target.
"""

import json
import math
from collections.abc import Iterable
from typing import Any

_LEAST_IN_FOUR_DECIMALS = 1e-4  # A smaller probability is written with an exponent.


def probabilities_json(answer: Any) -> str:
    """The Series from `query`, with a level for each target."""
    return _nested_json(answer.items())


def probabilities_text(answer: Any) -> str:
    """The Series from `query`, with a line for each configuration of the targets."""
    lines = [[*map(str, answer.index.names), "probability"]]
    for states, probability in answer.items():
        style = ".1e" if 0 < probability < _LEAST_IN_FOUR_DECIMALS else ".4f"
        lines.append([*map(_printable, states), format(probability, style)])
    return _aligned(lines)


def table_json(table: Any) -> str:
    """The table from `estimate` or `drivers`, with a level for each level of its index, and then its columns."""
    records = [{name: _plain(name, value) for name, value in row.items()} for row in table.to_dict("records")]
    return _nested_json(zip(_labels(table), records, strict=True))


def estimate_text(table: Any) -> str:
    """The table from `estimate`. What weighted rows count as is shown only if it differs from their number."""
    counts = ["rows"] if table["rows"].equals(table["effective_rows"]) else ["rows", "effective_rows"]
    interval = f"{100 * table.attrs['level']:g}% interval"
    header = [*map(_printable, table.index.names), "estimate", interval, "network", "observed", *counts]
    lines = [header]
    for labels, row in zip(_labels(table), table.to_dict("records"), strict=True):
        estimate = [_percent(row["probability"]), _interval(row["low"], row["high"])]
        sources = [_percent(row["network"]), _percent(row["observed"])]
        lines.append([*map(_printable, labels), *estimate, *sources, *(_count(row[name]) for name in counts)])
    return _aligned(lines)


def drivers_text(table: Any) -> str:
    """The table from `drivers`. The columns whose association may be chance are only named."""
    is_driver = table["association"] > 0  # `drivers` gives 0 for one that may be chance.
    target = _printable(table.attrs["target"])
    # A link is direct if an arc joins the column to the target. Under the target's name stands one of its states, and
    # then come the column's two states in which that one's estimated share is lowest and highest.
    lines = [["column", "association", "link", target, "lowest in", "estimate", "highest in", "estimate"]]
    for name, row in table[is_driver].iterrows():
        line = [_printable(name), f"{row['association']:.2f}", "direct" if row["direct"] else "indirect"]
        line.append(_printable(row["state"]))
        for side in "lowest", "highest":
            interval = _interval(row[f"{side}_low"], row[f"{side}_high"])
            line += [_printable(row[side]), f"{_percent(row[f'{side}_probability'])} ({interval})"]
        lines.append(line)
    paragraphs = [_aligned(lines)] if is_driver.any() else []
    if not is_driver.all():
        paragraphs.append(f"No association beyond chance: {', '.join(map(_printable, table.index[~is_driver]))}.")
    return "\n\n".join(paragraphs) or f"The network has no column beside {target}."


def _labels(table: Any) -> list[tuple[Any, ...]]:
    """For each row, its label at each level of the index."""
    return list(table.index) if table.index.nlevels > 1 else [(label,) for label in table.index]


def _nested_json(entries: Iterable[tuple[tuple[Any, ...], Any]]) -> str:
    """Each value under the text of its first label, then under that of its second, and so on."""
    tree: dict[str, Any] = {}
    for (*outer, last), value in entries:
        branch = tree
        for label in outer:
            branch = branch.setdefault(str(label), {})
        branch[str(last)] = value
    return json.dumps(tree)


def _plain(column: str, value: Any) -> Any:
    """A cell for JSON, which has no NaN. A state is text, as it is in the keys."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return None
    return str(value) if column in ("state", "lowest", "highest") else value


def _printable(label: Any) -> str:
    """A control character in a label must not reach the terminal."""
    text = str(label)
    return text if text.isprintable() else repr(text)


def _percent(share: float) -> str:
    return "-" if math.isnan(share) else f"{share:.1%}"


def _interval(low: float, high: float) -> str:
    return f"{100 * low:.1f} to {high:.1%}"


def _count(rows: float) -> str:
    return f"{rows:,.1f}".removesuffix(".0")


def _aligned(lines: list[list[str]]) -> str:
    """The cells in columns, with two spaces between them."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
