"""The text that `learn` prints. Scripts read its lines of arcs and of columns without arcs, which keep their form."""

from .result import Result

_WIDTH = 120  # Characters.
_WIDEST_ALIGNED_ARC = 80  # A longer arc does not push the other arcs' strengths to the right.
_WIDEST_LIST_WITHOUT_ARCS = 180  # Up to here, the columns without arcs stay on one line.
_MOST_LISTED = 4  # A group of more states is shown by its first two.
_MOST_GROUP_LINES = 4  # For a column with labels, which are longer than codes.

_WITHOUT_ARCS = "Without arcs: "
_COLUMNS = "Columns:"
_GROUPS = "States that the search took together (--json has them in full):"
_OPEN = "Direction open (the data cannot tell which way these point, so each arrow is only one choice):"
_SETTLED = """\
The {}arrows rest only on the best fit to these rows and on any constraints, and prove no cause.
  If you know which columns came first, say so with --tier."""
_GIVEN = "The arcs are those of --graph. Only the tables come from the rows."
_ASSOCIATIONS = "Associations, from 0 (none) to 1 (rank correlation or Cramer's V{}):"
_SIGNS = "; + rise together, - move in opposite ways"
_RESAMPLES = """\
Strength is the share of resamples that join the two columns. It is never negative, and says how sure the arc is,
  not how large its association is."""
_POSTERIOR = """\
Strength is the posterior probability that the two columns are joined ({}).
  It says how sure the arc is, not how large its association is."""
_DIRECTION = "Direction is the {}. Above 0.5 favours the arrow, and below 0.5 its reverse."


def as_text(result: Result) -> str:
    """The whole report."""
    lines = [
        *([_printable(result.title)] if result.title else []),
        _sizes_line(result),
        *_arc_lines(result),
        *_lines_without_arcs(result),
        *_legend(result),
        *_association_lines(result),
        *_column_lines(result),
        *_group_lines(result),
        f"Score: {result.score:.4f} ({result.score_name}; a log value, higher is better)",
    ]
    return "\n".join(lines)


def _sizes_line(result: Result) -> str:
    line = f"Arcs: {len(result.arcs):,}   Variables: {len(result.nodes):,}   Rows: {result.rows:,}"
    if result.effective_rows is not None:
        line += f"   Under their weights they count as: {result.effective_rows:,.0f}"
    return line


def _arc_lines(result: Result) -> list[str]:
    """A line for each arc. Those whose direction is open come last, under a heading."""
    lines = {(x, y): f"  {x} -> {y}" for x, y in result.arcs}
    if result.strengths is not None:
        # The figures start in one column, after the longest arc that is not too long.
        width = max((len(line) for line in lines.values() if len(line) <= _WIDEST_ALIGNED_ARC), default=0)
        beliefs = result.beliefs()
        undirected = set(result.undirected)
        for arc in result.arcs:
            lines[arc] = f"{lines[arc]:<{width}}   strength {beliefs[arc].strength:.2f}"
            if arc not in undirected:
                lines[arc] += f"   direction {beliefs[arc].direction:.2f}"
    open_lines = [lines.pop(arc) for arc in result.undirected]  # `lines` keeps the other arcs.
    return [*lines.values(), *_section(_OPEN, open_lines)]


def _lines_without_arcs(result: Result) -> list[str]:
    """The columns without arcs. The line is split only when it is very long, and each part has the heading."""
    joined = set(_joined_nodes(result))
    unjoined = [node for node in result.nodes if node not in joined]
    fits_one_line = len(", ".join(unjoined)) <= _WIDEST_LIST_WITHOUT_ARCS
    width = _WIDEST_LIST_WITHOUT_ARCS if fits_one_line else _WIDTH - len(_WITHOUT_ARCS)
    return [_WITHOUT_ARCS + row for row in _packed(unjoined, ", ", width)]


def _legend(result: Result) -> list[str]:
    """What the arrows rest on, and what their figures mean."""
    if result.is_given:
        return [_GIVEN]
    lines = []
    # An arc is *settled* if its direction is not open.
    any_settled = len(result.arcs) > len(result.undirected)
    if any_settled:
        lines.append(_SETTLED.format("other " if result.undirected else ""))
    if result.strengths is None or not result.arcs:
        return lines

    attrs = result.strengths.attrs
    if "exact" in attrs:  # Only the table of `edge_probabilities` has it.
        how = "exact" if attrs["exact"] else f"sampled; standard errors up to {attrs['error']:.2f}"
        lines.append(_POSTERIOR.format(how))
        direction = "probability that it then points as shown"
    else:
        lines.append(_RESAMPLES)
        direction = "share of those that point as shown"
    if any_settled:
        lines.append(_DIRECTION.format(direction))
    return lines


def _association_lines(result: Result) -> list[str]:
    """Each arc's association, the largest first."""
    lines = []
    for (x, y), association in sorted(result.associations.items(), key=lambda item: -item[1].size):
        figure = f"  {association!s:>5}  "  # Five characters hold a sign and two decimals, as in -0.42.
        first, *rest = _packed([x, f"and {y}"], " ", _WIDTH - len(figure))
        lines.append(figure + first)
        lines += [" " * len(figure) + row for row in rest]
    has_signs = any(association.sign for association in result.associations.values())
    return _section(_ASSOCIATIONS.format(_SIGNS if has_signs else ""), lines)


def _column_lines(result: Result) -> list[str]:
    """What the codebook says of each column that has arcs."""
    described = [node for node in _joined_nodes(result) if node in result.descriptions]
    return _section(_COLUMNS, [f"  {node} = {_printable(result.descriptions[node])}" for node in described])


def _group_lines(result: Result) -> list[str]:
    """The groups of each column that has arcs and merged states. Where they would be too long, only their number."""
    lines = []
    for node in _joined_nodes(result):
        groups = (result.groups or {}).get(node, [])
        n_states = len(result.states[node])
        if not 0 < len(groups) < n_states:  # No states were merged.
            continue
        labels = result.labels.get(node, {})
        texts = [_group_text(group, result.ordered.get(node, []), labels) for group in groups]
        heading = f"  {node}: "
        rows = _packed(texts, " | ", _WIDTH - len(heading))
        indent = "| ".rjust(len(heading))  # A further line starts with the bar between two groups.
        own_lines = [heading + rows[0], *(indent + row for row in rows[1:])]
        most_lines = _MOST_GROUP_LINES if labels else 1
        if len(own_lines) > most_lines or max(map(len, own_lines)) > _WIDTH:
            own_lines = [f"{heading}{n_states} states in {len(groups)} groups"]
        lines += own_lines
    return _section(_GROUPS, lines)


def _group_text(group: list[str], ordered: list[str], labels: dict[str, str]) -> str:
    """Neighbours in an order are named by their ends, and a long list of others by its first few.

    `ordered` has those of the column's states that lie in order. `labels` is empty if the codebook gives it none.
    """
    label_of = {state: _printable(labels[state]) if labels else state for state in group}
    places = [place for place, state in enumerate(ordered) if state in label_of]
    texts = list(label_of.values())
    # Three or more of the ordered states, with none left out between them.
    are_neighbours = len(places) > 2 and places[-1] - places[0] == len(places) - 1
    if are_neighbours:
        ends = f"{label_of[ordered[places[0]]]} ... {label_of[ordered[places[-1]]]}"
        texts = [ends, *(label_of[state] for state in group if state not in ordered)]
    if len(texts) > _MOST_LISTED:
        return f"{texts[0]}, {texts[1]} and {len(texts) - 2} more"
    return ", ".join(texts)


def _joined_nodes(result: Result) -> list[str]:
    """The nodes that have arcs, in the table's order."""
    joined = {node for arc in result.arcs for node in arc}
    return [node for node in result.nodes if node in joined]


def _section(heading: str, lines: list[str]) -> list[str]:
    """The lines under their heading, or nothing if there are none."""
    return [heading, *lines] if lines else []


def _printable(text: str) -> str:
    """A title or a label in which nothing acts on the terminal, or reads to a script as an arc."""
    return "".join(letter if letter.isprintable() else " " for letter in text).replace("->", "-›")


def _packed(pieces: list[str], separator: str, width: int) -> list[str]:
    """The pieces in lines of at most `width`. A piece is never split, so a long one makes a longer line."""
    lines: list[str] = []
    for piece in pieces:
        if lines and len(lines[-1] + separator + piece) <= width:
            lines[-1] += separator + piece
        else:
            lines.append(piece)
    return lines
