"""`pgmpy-bds learn`: read, search, report and write."""

import sys
import warnings
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

import pgmpy_bds  # Its names load on first use, so a bad file is refused without waiting for pgmpy.

from ..checks import warn
from .knowledge import read_knowledge
from .options import SCORES
from .outputs import check_outputs, too_large, write_outputs
from .result import Result
from .table import load


def learn(options: Namespace) -> None:
    outputs = check_outputs(options)
    with warnings.catch_warnings(record=True) as notes:  # Held back, so that a mistake is one line.
        warnings.simplefilter("always", UserWarning)
        data, weights, _ = load(options)
        nodes = list(data)
        # Ties go to the first column, so a fixed order keeps the file's order out of the result.
        data = data[sorted(nodes, key=lambda name: (name.casefold(), name))]
        knowledge = read_knowledge(options, list(data))
        rows = (_Holes if options.missing == "em" and _has_holes(data, weights) else _Rows)(options, data, weights)
    for note in notes:
        _note(note.message)

    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = _note
        search = rows.fit(_search(options, _score(options, data, weights), knowledge))
        result = _result(options, search, rows, nodes)
        try:
            write_outputs(outputs, result, partial(_model, rows, knowledge, result))
        finally:  # A file that fails does not cost the result.
            print(result.as_json() if options.json else result.as_text())


class _Rows:
    """How the command learns from rows in which every cell has a state."""

    scored = ""

    def __init__(self, options: Namespace, data: pd.DataFrame, weights: Any) -> None:
        self.options, self.data, self.weights = options, data, weights

    def fit(self, search: Any) -> Any:
        return search.fit(self.data)

    def bootstrap(self, search: Any) -> pd.DataFrame:
        options = self.options
        return pgmpy_bds.edge_strength(search, self.data, options.bootstrap, options.threads, options.seed)

    def model(self, network: Any) -> Any:
        """`network`, the graph of the last `fit`, with its probabilities."""
        prior = "bds" if self.options.score in ("me", "bic") else self.options.score
        estimator = pgmpy_bds.DirichletEstimator(prior, self.options.alpha or 1.0, missing="state")
        return network.fit(self.data, estimator=estimator, sample_weight=self.weights)


class _Holes(_Rows):
    """The same by EM. It is `NetworkLearner` less its `Discretizer`, whose work is done."""

    scored = ", on the rows that EM completed"
    _estimate: Callable[[], Any]

    def __init__(self, options: Namespace, data: pd.DataFrame, weights: Any) -> None:
        if options.probabilities:
            raise ValueError(
                "--probabilities would count the cells that --missing em infers as observed. "
                "Use --bootstrap N, or --missing state or drop."
            )
        super().__init__(options, data, weights)

    def fit(self, search: Any) -> Any:
        from ..learner.learning import learn

        self._estimate, _ = learn(search, self.data, self.weights, True, self.options.seed)
        return search

    def bootstrap(self, search: Any) -> pd.DataFrame:
        from ..learner.bootstrap import em_strength

        return em_strength(search, self.data, self.weights, self.options.bootstrap, self.options.seed)

    def model(self, network: Any) -> Any:
        network.add_cpds(*self._estimate().cpds)
        return network


def _has_holes(data: pd.DataFrame, weights: Any) -> bool:
    return bool((data if weights is None else data[weights > 0]).isna().any(axis=None))


def _note(message: Any, *_: Any, **__: Any) -> None:
    print(f"note: {message}", file=sys.stderr)


def _score(options: Namespace, data: pd.DataFrame, weights: Any) -> Any:
    if isinstance(options.graph_prior, float) and options.graph_prior > 2 / 3:
        warn("A --graph-prior above 2/3 rewards every arc. Expect a dense network, and a long search.")
    alpha = {"equivalent_sample_size": options.alpha} if options.alpha else {}
    kind = getattr(pgmpy_bds, f"{SCORES[options.score]}Score")
    return kind(data, **alpha, graph_prior=options.graph_prior, sample_weight=weights, missing="state")


def _search(options: Namespace, score: Any, knowledge: Any) -> Any:
    kind = pgmpy_bds.OrderSearch if options.search == "order" else pgmpy_bds.FastHillClimbSearch
    effort = {"n_restarts": options.restarts, "time_limit": options.time_limit}
    return kind(
        score,
        max_indegree=options.max_parents,
        expert_knowledge=knowledge,
        show_progress=sys.stderr.isatty(),
        n_jobs=options.threads,
        random_state=options.seed,
        **{name: value for name, value in effort.items() if value is not None},
    )


def _result(options: Namespace, search: Any, rows: _Rows, nodes: list[str]) -> Result:
    data, strengths = rows.data, None
    if options.bootstrap:
        strengths = rows.bootstrap(search)
    elif options.probabilities:
        strengths = pgmpy_bds.edge_probabilities(search, data, options.samples, options.threads, options.seed)
    if options.consensus:
        search = rows.fit(_consensus(search, strengths))
    score = search.scoring_method
    arcs, undirected = sorted(search.dag_.edges()), set(map(frozenset, search.causal_graph_.undirected_edges))
    name = SCORES[options.score] + (" averaged over alpha" if options.alpha == "auto" else "")
    return Result(
        nodes,
        arcs,
        [arc for arc in arcs if frozenset(arc) in undirected],
        {node: [str(state) for state in score.state_names[node]] for node in nodes},
        len(data),
        score.score(search.dag_),
        f"{name}, graph prior {options.graph_prior}{rows.scored}",
        strengths,
    )


def _consensus(search: Any, strengths: pd.DataFrame) -> Any:
    """A search that starts at the consensus and makes no move, and so knows which of its directions are open."""
    dag = pgmpy_bds.consensus_network(strengths)
    if search.max_indegree is not None and max(n for _, n in dag.in_degree()) > search.max_indegree:
        warn("Each network behind the consensus obeys --max-parents, but the consensus does not.")
    return pgmpy_bds.FastHillClimbSearch(
        search.scoring_method, start_dag=dag, expert_knowledge=search.expert_knowledge, max_iter=0, show_progress=False
    )


def _model(rows: _Rows, knowledge: Any, result: Result, network: Any) -> Any:
    from ..parameters import TableTooLarge

    try:
        return rows.model(network)
    except TableTooLarge as error:
        n_states = {node: len(states) for node, states in result.states.items()}
        raise ValueError(too_large(error, n_states, pgmpy_bds.DirichletEstimator().max_cells, knowledge)) from None
