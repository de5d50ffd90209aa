"""`pgmpy-bds learn`: read, learn, report and write."""

import warnings
from argparse import Namespace
from typing import TYPE_CHECKING, Any

import pandas as pd

import pgmpy_bds  # Its names load on first use, so a bad file is refused without waiting for pgmpy.

from ..checks import reworded
from .codebook import Wording, read_codebook_file, wording_of
from .graph import read_graph
from .knowledge import read_knowledge
from .learner import consensus_search, missing_of, new_learner
from .notes import notes_as_they_come, printed_notes
from .options import SCORES
from .outputs import check_outputs, write_outputs
from .report import as_text
from .result import Result
from .rows import Rows, read_states
from .table import flag

if TYPE_CHECKING:
    from ..learner import NetworkLearner
    from ..learner.fitting.preparing import Prepared
    from ..learner.fitting.table import CodedTable


def learn(options: Namespace) -> None:
    """Run the subcommand. Whatever can be refused is refused before the search."""
    outputs = check_outputs(options)
    with printed_notes():
        codebook = None if options.codebook is None else read_codebook_file(options.codebook)
        rows = read_states(options)
        graph = None if options.graph is None else read_graph(options.graph, list(rows.data))
        # For each column of --split, the yes/no columns that were made of it.
        boxes = {str(name): split.columns for name, split in rows.discretizer.splits_.items()}
        knowledge = read_knowledge(options, list(rows.data), boxes)
        prepared = _prepared(options, rows)
        if options.probabilities and prepared.table.has_holes:
            raise ValueError(
                "--probabilities would count the cells that --missing em infers as observed. "
                "Use --bootstrap N, or --missing state or drop."
            )

    # Within `reworded(flag)`, notes and errors name the command's flags in place of Python's arguments.
    with notes_as_they_come(), reworded(flag):
        wording = wording_of(options, codebook, rows.descriptions, prepared)
        table = prepared.table.without_blank_rows()
        data = _columns_by_name(rows.data)
        learner = new_learner(options, rows.discretizer, knowledge, graph, infers_cells=table.has_holes)
        learner.fit(data, sample_weight=rows.weights)
        strengths = _strengths(options, learner, data, rows.weights)
        if options.consensus:  # Fit again, with the graph fixed to the arcs of strength above 0.5.
            learner.set_params(search=consensus_search(learner.search, strengths), refine=False)
            learner.fit(data, sample_weight=rows.weights)

        if options.missing == "drop":
            rows = rows.complete()
        result = _result(options, learner, strengths, rows, table, wording)
        try:
            write_outputs(outputs, result, learner, wording, rows if options.with_rows else None)
        finally:  # A file that fails does not cost the result.
            print(result.as_json() if options.json else as_text(result))


def _prepared(options: Namespace, rows: Rows) -> "Prepared":
    """The rows as the learner will see them. The report measures its associations in these."""
    from ..learner.fitting.preparing import prepare_table
    from ..learner.weights import row_weights

    weights = row_weights(rows.weights, rows.data, options.weight_type)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # The learner will give the same notes.
        return prepare_table(rows.data, weights, rows.discretizer, missing_of(options))


def _columns_by_name(data: pd.DataFrame) -> pd.DataFrame:
    """Under a named score, ties go by the order of the columns. Sorting keeps the file's order out of the result."""
    from ..search.problem import order_by_name

    return data.iloc[:, order_by_name(list(data))]


def _strengths(options: Namespace, learner: "NetworkLearner", data: pd.DataFrame, weights: Any) -> pd.DataFrame | None:
    """The table of --bootstrap or --probabilities: how sure it is that each pair is joined, and which way."""
    arguments = {"n_jobs": options.threads, "random_state": options.seed, "sample_weight": weights}
    if options.bootstrap:
        return pgmpy_bds.edge_strength(learner, data, options.bootstrap, **arguments)
    if options.probabilities:
        return pgmpy_bds.edge_probabilities(learner, data, options.samples, **arguments)
    return None


def _result(
    options: Namespace,
    learner: "NetworkLearner",
    strengths: pd.DataFrame | None,
    rows: Rows,
    table: "CodedTable",
    wording: Wording,
) -> Result:
    """What the report and the files show of the fitted learner."""
    nodes = list(learner.dag_)
    arcs = sorted(learner.dag_.edges())
    # The pairs whose direction is *open*: the data cannot tell which way their arc points.
    open_pairs = {frozenset(arc) for arc in learner.causal_graph_.undirected_edges}
    states = table.model_states
    groups = {node: [_texts(group) for group in learner.groups_[node]] for node in nodes}
    ordered = {
        node: _texts(own[:n_ordered])
        for node, own, n_ordered in zip(table.variables, table.states, table.n_ordered, strict=True)
    }
    is_associated = bool(options.output) or not options.json  # The JSON has no associations.
    return Result(
        nodes=nodes,
        arcs=arcs,
        undirected=[arc for arc in arcs if frozenset(arc) in open_pairs],
        states={node: _texts(states[node]) for node in nodes},
        rows=len(rows.data),
        effective_rows=None if rows.weights is None else learner.effective_rows_,
        score=learner.score_,
        score_name=_score_name(options, infers_cells=table.has_holes),
        strengths=strengths,
        associations=_associations(table, wording, arcs) if is_associated else {},
        groups=groups if options.group_states else None,
        ordered=ordered,
        is_given=options.graph is not None,
        title=options.title or "",
        descriptions=wording.descriptions(),
        labels=wording.labels(),
    )


def _associations(table: "CodedTable", wording: Wording, arcs: list[tuple[str, str]]) -> dict[tuple[str, str], Any]:
    """Each arc's association in the rows. Its sign follows the order in which the page shows the states."""
    from ..diagram.associations import CodedColumn, association

    columns = {}
    for name in {name for arc in arcs for name in arc}:
        display = wording.displays[name]
        # `ranks` numbers the states so that the ordered ones, those of `scale`, come first and in the order shown.
        columns[name] = CodedColumn(codes=display.ranks(table.model_codes(name)), n_ordered=len(display.scale))
    return {(x, y): association(columns[x], columns[y], table.weights) for x, y in arcs}


def _texts(states: list[Any]) -> list[str]:
    return [str(state) for state in states]


def _score_name(options: Namespace, infers_cells: bool) -> str:
    """How the report's last line names the score."""
    name = SCORES[options.score]
    if options.alpha == "auto":
        name += " averaged over alpha"
    name += f", graph prior {options.graph_prior}"
    if options.refine and not options.consensus:  # The figure is then the smooth tables' evidence.
        name += ", then refined"
    if infers_cells:
        name += ", on the rows that EM completed"
    return name
