"""How often each arc is found again when the rows are resampled."""

from typing import Any

import joblib
import numpy as np
import pandas as pd

from ..checks import seed, whole
from ..core.jit import writable
from ..core.table import are_whole
from ..dataset import column_names
from .base import Problem, Search, count_workers, is_compiled, known_directions, pose, progress, resolve_score
from .constraints import read_constraints
from .graphs import compelled
from .plans import Plan


def edge_strength(
    search: Search, data: pd.DataFrame, n_boot: int = 200, n_jobs: int | None = None, random_state: Any = 0
) -> pd.DataFrame:
    """Run `search` on bootstrap resamples of `data`, and count the arcs of their equivalence classes.

    A resample is a vector of weights over data that are encoded once. Whole weights count as
    repeated rows. With fractional weights, rows are drawn evenly and keep their weight.

    Resamples repeat rows, and a node with enough parents to tell the rows apart would learn the repeats
    by heart. So unless the search has a `max_indegree`, a node gets at most one parent more than any has
    on the data themselves, and at least two are allowed.

    Parameters
    ----------
    search : FastHillClimbSearch or OrderSearch
        Not modified. If it holds a score, that score's settings are applied to `data`.
    n_boot : int, default 200
    n_jobs : int, optional
        Workers; by default all cores, or what `joblib.parallel_config` says. They are threads
        unless that chooses another backend. Neither changes the result.
    random_state : int, default 0

    Returns
    -------
    pandas.DataFrame
        A row for each ordered pair of variables, strongest first. `strength` is the share of resamples
        that join `source` and `target`. `direction` is the share of those that point from `source` to
        `target`; an undirected edge counts half each way, and so does a pair that is never joined.

    Examples
    --------
    >>> from pgmpy_bds import OrderSearch
    >>> data = pd.DataFrame({"a": [0, 1] * 50, "b": [0, 1] * 50})
    >>> edge_strength(OrderSearch(show_progress=False), data, n_boot=10)
      source target  strength  direction
    0      a      b       1.0        0.5
    1      b      a       1.0        0.5
    """
    if not isinstance(search, Search):
        raise TypeError(f"search must be a FastHillClimbSearch or an OrderSearch instance, not {search!r}.")
    variables, plan = column_names(data), search._plan()
    n_boot, entropy = whole("n_boot", n_boot, 1), seed(random_state)
    if n_jobs is None:
        n_jobs = joblib.parallel.get_active_backend()[1] or -1
    count_workers(n_jobs)
    score = resolve_score(search.scoring_method, data, variables)
    if not is_compiled(score):
        raise TypeError(f"Resamples are weights, which {type(score).__name__} cannot take. Use a score of pgmpy_bds.")
    if score is search.scoring_method and not score.data.equals(data):
        score = score.clone().set_params(data=data)

    constraints = read_constraints(variables, search.expert_knowledge, search.max_indegree, search.start_dag)
    problem, known = pose(score, constraints), known_directions(score, constraints)
    if search.max_indegree is None:
        arcs = plan(problem.engine(lambda n: None, 1), constraints.start).arcs
        most = max(int(graph.sum(axis=1).max()) for graph in (arcs, constraints.start))
        limit = min(max(most + 1, 2), constraints.max_parents)
        problem = problem._replace(constraints=constraints._replace(max_parents=limit))
    # Draws go to the rows in sorted order, so the order of the data does not matter.
    ranks = np.argsort(np.lexsort([problem.table.weights, *problem.table.codes]))
    tasks = (joblib.delayed(_resample)(problem, plan, known, ranks, [entropy, b]) for b in range(n_boot))
    votes = np.zeros(known.shape)
    with progress(search.show_progress, desc="Bootstrap", unit=" resamples", total=n_boot) as report:
        for children, parents, shares in joblib.Parallel(n_jobs, prefer="threads", return_as="generator")(tasks):
            votes[parents, children] += shares
            votes[children, parents] += 1 - shares
            report(1)

    sources, targets = np.nonzero(~np.eye(len(variables), dtype=np.bool_))
    joined = (votes + votes.T)[sources, targets]
    direction = np.divide(votes[sources, targets], joined, out=np.full(len(joined), 0.5), where=joined > 0)
    order = np.lexsort([-direction, -joined])
    names = pd.Index(variables, tupleize_cols=False)
    columns = {"source": names[sources], "target": names[targets], "strength": joined / n_boot, "direction": direction}
    table = pd.DataFrame({name: values[order] for name, values in columns.items()})
    table.attrs["nodes"] = variables
    return table


def _resample(
    problem: Problem, plan: Plan, known: np.ndarray, ranks: np.ndarray, entropy: list[int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The children and parents of one resample's arcs, and the share of each that points that way."""
    problem = writable(problem)
    weights, rng = problem.table.weights, np.random.default_rng(entropy)
    if are_whole(weights):
        chances = np.empty(len(weights))
        chances[ranks] = weights / weights.sum()
        weights = rng.multinomial(int(weights.sum()), chances)[ranks]
    else:
        weights = weights * np.bincount(rng.integers(len(weights), size=len(weights)), minlength=len(weights))[ranks]
    engine = problem._replace(table=problem.table.reweighted(weights)).engine(lambda n: None, 1)
    arcs = plan(engine, problem.constraints.start).arcs
    children, parents = arcs.nonzero()
    return children, parents, np.where(compelled(arcs, known)[children, parents], 1.0, 0.5)
