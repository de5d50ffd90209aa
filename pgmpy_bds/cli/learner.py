"""The `NetworkLearner` that the command's options stand for."""

import sys
from argparse import Namespace
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

import pgmpy_bds  # Its names load on first use, so a bad file is refused without waiting for pgmpy.

from ..checks import warn
from .defaults import UNLIKE_PYTHON
from .options import SCORES

if TYPE_CHECKING:
    from ..learner import NetworkLearner

# A number for --graph-prior is β, the prior probability that two columns are joined.
_REWARDS_ARCS = 2 / 3  # Above this β, each direction's prior β / 2 is larger than that of no arc, 1 − β.


def new_learner(
    options: Namespace, discretizer: Any, knowledge: Any, graph: Any, infers_cells: bool
) -> "NetworkLearner":
    """An unfitted learner. `graph` has the arcs of --graph, or is None.

    `infers_cells` says whether EM will have holes to fill.
    """
    is_plain_bic = options.score == "bic" and not infers_cells  # BIC has no prior to give the tables.
    return pgmpy_bds.NetworkLearner(
        _search(options, knowledge) if graph is None else _search_for_graph(options, graph),
        discretizer=discretizer,
        missing=missing_of(options),
        group_states=options.group_states,
        refine=options.refine,
        weight_type=options.weight_type,
        random_state=options.seed,
        table_prior=UNLIKE_PYTHON["table_prior"] if is_plain_bic else None,
    )


def missing_of(options: Namespace) -> str:
    """The learner's `missing`. Under --missing raise, a table with holes has been refused by now."""
    return "state" if options.missing == "raise" else options.missing


def _score(options: Namespace) -> Any:
    """The score's class with its settings bound, which the learner calls with its rows."""
    if isinstance(options.graph_prior, float) and options.graph_prior > _REWARDS_ARCS:
        warn("A --graph-prior above 2/3 rewards every arc. Expect a dense network, and a long search.")
    arguments = {"graph_prior": options.graph_prior}
    if options.alpha:
        arguments["equivalent_sample_size"] = options.alpha
    return partial(getattr(pgmpy_bds, f"{SCORES[options.score]}Score"), **arguments)


def _search(options: Namespace, knowledge: Any) -> Any:
    """The search that --search names. A limit on effort that was not given keeps that search's own default."""
    kind = pgmpy_bds.OrderSearch if options.search == "order" else pgmpy_bds.FastHillClimbSearch
    effort = {"n_restarts": options.restarts, "time_limit": options.time_limit}
    return kind(
        _score(options),
        max_indegree=options.max_parents,
        expert_knowledge=knowledge,
        show_progress=sys.stderr.isatty(),
        n_jobs=options.threads,
        random_state=options.seed,
        **{name: value for name, value in effort.items() if value is not None},
    )


def _search_for_graph(options: Namespace, arcs: list[Any]) -> Any:
    """What `NetworkLearner(dag)` runs, but with the command's score and threads."""
    from ..learner.fitting.given_graph import search_for_graph

    return search_for_graph(
        arcs, scoring_method=_score(options), show_progress=sys.stderr.isatty(), n_jobs=options.threads
    )


def consensus_search(search: Any, strengths: pd.DataFrame) -> Any:
    """A search that starts at the consensus and makes no move, and so knows which of its directions are open.

    The *consensus* is the network of the arcs whose strength is above 0.5. A direction is *open* if the data cannot
    tell which way the arc points.
    """
    dag = pgmpy_bds.consensus_network(strengths)
    most_parents = max(n_parents for _, n_parents in dag.in_degree())
    if search.max_indegree is not None and most_parents > search.max_indegree:
        warn("Each network behind the consensus obeys --max-parents, but the consensus does not.")
    return pgmpy_bds.FastHillClimbSearch(
        search.scoring_method, start_dag=dag, expert_knowledge=search.expert_knowledge, max_iter=0, show_progress=False
    )
