"""`pgmpy-bds learn`: read, learn, report and write."""

from argparse import Namespace
from typing import TYPE_CHECKING, Any

import pandas as pd

import pgmpy_bds  # Its names load on first use, so a bad file is refused without waiting for pgmpy.

from ..checks import reworded
from .graph import read_graph
from .knowledge import read_knowledge
from .learner import consensus_search, missing_of, new_learner
from .notes import notes_as_they_come, printed_notes
from .options import SCORES
from .outputs import check_outputs, write_outputs
from .result import Result
from .table import Rows, flag, read_states

if TYPE_CHECKING:
    from ..learner import NetworkLearner
    from ..learner.fitting.table import CodedTable


def learn(options: Namespace) -> None:
    outputs = check_outputs(options)
    with printed_notes():
        rows = read_states(options)
        graph = None if options.graph is None else read_graph(options.graph, list(rows.data))
        knowledge = read_knowledge(options, list(rows.data))
        table = _coded(options, rows)
        if options.probabilities and table.has_holes:
            raise ValueError(
                "--probabilities would count the cells that --missing em infers as observed. "
                "Use --bootstrap N, or --missing state or drop."
            )

    with notes_as_they_come(), reworded(flag):
        table = table.without_blank_rows()
        data = _columns_by_name(rows.data)
        learner = new_learner(options, rows.discretizer, knowledge, graph, infers_cells=table.has_holes)
        learner.fit(data, sample_weight=rows.weights)
        strengths = _strengths(options, learner, data, rows.weights)
        if options.consensus:
            learner.set_params(search=consensus_search(learner.search, strengths), refine=False)
            learner.fit(data, sample_weight=rows.weights)
        result = _result(options, learner, strengths, rows, table)
        try:
            write_outputs(outputs, result, learner)
        finally:  # A file that fails does not cost the result.
            print(result.as_json() if options.json else result.as_text())


def _coded(options: Namespace, rows: Rows) -> "CodedTable":
    """The rows as the learner will see them. The report measures its associations in these."""
    from ..learner.fitting.preparing import prepare_table
    from ..learner.weights import row_weights

    weights = row_weights(rows.weights, rows.data, options.weight_type)
    weights = weights._replace(is_guessed=False)  # The learner will warn of a doubtful guess.
    return prepare_table(rows.data, weights, rows.discretizer, missing_of(options)).table


def _columns_by_name(data: pd.DataFrame) -> pd.DataFrame:
    """Under a named score, ties go by the order of the columns. Sorting keeps the file's order out of the result."""
    from ..search.problem import order_by_name

    return data.iloc[:, order_by_name(list(data))]


def _strengths(options: Namespace, learner: "NetworkLearner", data: pd.DataFrame, weights: Any) -> pd.DataFrame | None:
    """The table that --bootstrap or --probabilities asks for."""
    arguments = {"n_jobs": options.threads, "random_state": options.seed, "sample_weight": weights}
    if options.bootstrap:
        return pgmpy_bds.edge_strength(learner, data, options.bootstrap, **arguments)
    if options.probabilities:
        return pgmpy_bds.edge_probabilities(learner, data, options.samples, **arguments)
    return None


def _result(
    options: Namespace, learner: "NetworkLearner", strengths: pd.DataFrame | None, rows: Rows, table: "CodedTable"
) -> Result:
    nodes = list(learner.dag_)
    arcs = sorted(learner.dag_.edges())
    open_pairs = {frozenset(arc) for arc in learner.causal_graph_.undirected_edges}
    states = table.named_states
    groups = {node: [_texts(group) for group in learner.groups_[node]] for node in nodes}
    return Result(
        nodes=nodes,
        arcs=arcs,
        undirected=[arc for arc in arcs if frozenset(arc) in open_pairs],
        states={node: _texts(states[node]) for node in nodes},
        rows=len(rows.data.dropna() if options.missing == "drop" else rows.data),
        score=learner.score_,
        score_name=_score_name(options, infers_cells=table.has_holes),
        strengths=strengths,
        table=table,
        groups=groups if options.group_states else None,
        effective_rows=None if rows.weights is None else learner.effective_rows_,
        is_given=options.graph is not None,
    )


def _texts(states: list[Any]) -> list[str]:
    return [str(state) for state in states]


def _score_name(options: Namespace, infers_cells: bool) -> str:
    name = SCORES[options.score]
    if options.alpha == "auto":
        name += " averaged over alpha"
    name += f", graph prior {options.graph_prior}"
    if infers_cells:
        name += ", on the rows that EM completed"
    return name
