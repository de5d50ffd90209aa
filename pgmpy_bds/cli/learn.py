"""`pgmpy-bds learn`: read, learn, report and write."""

import sys
import warnings
from argparse import Namespace
from typing import TYPE_CHECKING, Any

import pandas as pd

import pgmpy_bds  # Its names load on first use, so a bad file is refused without waiting for pgmpy.

from ..checks import warn
from .knowledge import read_knowledge
from .notes import printed_notes
from .options import SCORES
from .outputs import check_outputs, too_large, write_outputs
from .result import Result
from .table import load_with_discretizer

if TYPE_CHECKING:
    from ..learner.fitting.pipeline import Learned
    from ..learner.fitting.table import CodedTable


def learn(options: Namespace) -> None:
    outputs = check_outputs(options)
    with printed_notes():
        data, weights, discretizer = load_with_discretizer(options)
        knowledge = read_knowledge(options, list(data))
        table, blanks = _coded(options, data, weights, discretizer.bin_edges_)

    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = _note
        learned, strengths = _learn(options, table, _search(options, _score(options, data), knowledge))
        result = _result(options, learned, strengths, data)
        try:
            write_outputs(outputs, result, lambda: _learner(options, learned, result, discretizer, blanks))
        finally:  # A file that fails does not cost the result.
            print(result.as_json() if options.json else result.as_text())


def _note(message: Any, *_: Any, **__: Any) -> None:
    print(f"note: {message}", file=sys.stderr)


def _coded(options: Namespace, data: pd.DataFrame, weights: Any, bin_edges: Any) -> "tuple[CodedTable, dict[Any, Any]]":
    """The pipeline's input, and the state for a blank in each column that has one."""
    from ..learner.fitting.table import coded_table
    from ..search.problem import order_by_name

    table = coded_table(data.iloc[:, order_by_name(list(data))], weights, None, bin_edges)
    if options.missing != "em":
        return table.with_missing_as_state()
    if options.probabilities and table.has_holes:
        raise ValueError(
            "--probabilities would count the cells that --missing em infers as observed. "
            "Use --bootstrap N, or --missing state or drop."
        )
    return table, {}


def _score(options: Namespace, data: pd.DataFrame) -> Any:
    """A score gives the pipeline its settings alone, so one row will do."""
    if isinstance(options.graph_prior, float) and options.graph_prior > 2 / 3:
        warn("A --graph-prior above 2/3 rewards every arc. Expect a dense network, and a long search.")
    alpha = {"equivalent_sample_size": options.alpha} if options.alpha else {}
    kind = getattr(pgmpy_bds, f"{SCORES[options.score]}Score")
    return kind(data.iloc[:1], **alpha, graph_prior=options.graph_prior, missing="state")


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


def _learn(options: Namespace, table: "CodedTable", search: Any) -> "tuple[Learned, pd.DataFrame | None]":
    from ..jit.ahead import compile_notice
    from ..learner.fitting import bootstrap, pipeline
    from ..uncertainty.posterior.probabilities import posterior

    with compile_notice(search.show_progress):
        learned, strengths = pipeline.learn(table, pipeline.Settings(search, options.seed, options.group_states)), None
        if options.bootstrap:
            strengths = bootstrap.arc_strengths(learned, options.bootstrap, options.threads, options.seed)
        elif options.probabilities:
            strengths = posterior(bootstrap.posed_of(learned), options.samples, options.threads, options.seed)
        if options.consensus:
            learned = pipeline.learn(learned.table, learned.settings._replace(search=_consensus(search, strengths)))
    return learned, strengths


def _consensus(search: Any, strengths: pd.DataFrame) -> Any:
    """A search that starts at the consensus and makes no move, and so knows which of its directions are open."""
    dag = pgmpy_bds.consensus_network(strengths)
    if search.max_indegree is not None and max(n for _, n in dag.in_degree()) > search.max_indegree:
        warn("Each network behind the consensus obeys --max-parents, but the consensus does not.")
    return pgmpy_bds.FastHillClimbSearch(
        search.scoring_method, start_dag=dag, expert_knowledge=search.expert_knowledge, max_iter=0, show_progress=False
    )


def _result(options: Namespace, learned: "Learned", strengths: pd.DataFrame | None, data: pd.DataFrame) -> Result:
    dag, pdag, score, _ = learned.solution.results(learned.score, "pdag")
    arcs, undirected = sorted(dag.edges()), set(map(frozenset, pdag.undirected_edges))
    states, groups = learned.table.named_states, learned.groups
    name = SCORES[options.score] + (" averaged over alpha" if options.alpha == "auto" else "")
    return Result(
        list(data),
        arcs,
        [arc for arc in arcs if frozenset(arc) in undirected],
        {node: [str(state) for state in states[node]] for node in data},
        len(data),
        score,
        f"{name}, graph prior {options.graph_prior}{', on the rows that EM completed' if learned.completions else ''}",
        strengths,
        learned.table,
        {node: [list(map(str, group)) for group in groups[node]] for node in data} if learned.group_of else None,
    )


def _learner(options: Namespace, learned: "Learned", result: Result, discretizer: Any, blanks: dict[Any, Any]) -> Any:
    from ..learner.estimator import assemble
    from ..learner.fitting.pipeline import estimate_tables
    from ..parameters import TableTooLarge
    from ..scores.priors import make_rule

    is_plain_bic = options.score == "bic" and not learned.completions
    try:
        parts = estimate_tables(learned, make_rule("bds") if is_plain_bic else None)  # BIC has no prior of its own.
    except TableTooLarge as error:
        raise ValueError(too_large(error, result.states, learned.settings.search.expert_knowledge)) from None
    parts, groups = parts._replace(states={node: parts.states[node] for node in result.nodes}), learned.groups
    arguments = {"bins": options.bins, "group_states": options.group_states, "random_state": options.seed}
    arguments |= {"continuous": discretizer.continuous or None, "missing": "state" if blanks else "em"}
    groups = {node: groups[node] for node in result.nodes}
    return assemble(discretizer, parts, result.undirected, blanks, options.seed, groups, result.score, arguments)
