"""`edge_strength` and `edge_probabilities`, for a search on discrete columns or a learner on a raw table."""

from typing import Any

import networkx as nx
import pandas as pd

from ..checks import choice, seed, whole
from ..cores import count_workers
from ..dataset import column_names
from ..jit.ahead import compile_notice
from ..search.base import Posed, pose_on
from ..uncertainty.bootstrap import bootstrap
from ..uncertainty.posterior.probabilities import posterior
from .estimator import NetworkLearner
from .fitting.bootstrap import arc_strengths
from .fitting.pipeline import Settings
from .fitting.preparing import Prepared
from .fitting.probabilities import arc_probabilities
from .weights import WEIGHT_TYPES, row_weights, warn_if_population


def edge_strength(
    search: Any,
    data: pd.DataFrame,
    n_boot: int = 200,
    n_jobs: int | None = None,
    random_state: Any = 0,
    *,
    sample_weight: Any = None,
    weight_type: str = "auto",
) -> pd.DataFrame:
    """Run `search` on bootstrap resamples of `data`, and count the arcs of their equivalence classes.

    A resample is a vector of weights over data that are encoded once. Whole counts are
    repeated rows. Under other weights, such as a survey's, rows are drawn evenly and keep their weight.

    Resamples repeat rows, and a node with enough parents to tell the rows apart would learn the repeats
    by heart. So unless the search has a `max_indegree`, a node gets at most one parent more than any has
    on the data themselves, and at least two are allowed. Under BDs averaged over α, which is
    the default, each draw also counts as half a row: at full weight, pure noise gets strong arcs.

    Parameters
    ----------
    search : FastHillClimbSearch, OrderSearch or NetworkLearner
        Not modified. If it holds a score, that score's settings are applied to `data`. A learner takes a raw table,
        and if that has holes, each resample gets its own EM.
        If `fit` was just called on the same rows, the network is not searched for again. A learner that was stored or
        saved has forgotten its rows, and does search.
    n_boot : int, default 200
    n_jobs : int, optional
        Workers; by default all cores, or what `joblib.parallel_config` says. They are threads
        unless that chooses another backend. Neither changes the result.
    random_state : int, default 0
    sample_weight : array-like, optional
        Row weights, in place of those of the search's score, which are always counts.
    weight_type : {"auto", "counts", "survey"}, default "auto"
        As in `NetworkLearner`. Under "auto", a learner's own applies.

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
    n_boot = whole("n_boot", n_boot, 1)
    checked_seed = seed(random_state)
    n_workers = count_workers(n_jobs)
    if not isinstance(search, NetworkLearner):
        posed = _posed_by(search, data, sample_weight, weight_type, n_workers)
        return bootstrap(posed, n_boot, n_jobs, checked_seed)
    prepared, settings = _prepared_by(search, data, sample_weight, weight_type)
    outcome = search._outcome_on(prepared.table, settings)
    return arc_strengths(prepared.table, settings, outcome, n_boot, n_jobs, checked_seed)


def edge_probabilities(
    search: Any,
    data: pd.DataFrame,
    n_samples: int | None = None,
    n_jobs: int | None = None,
    random_state: Any = 0,
    *,
    sample_weight: Any = None,
    weight_type: str = "auto",
) -> pd.DataFrame:
    """The posterior probability of each arc, under the score, graph prior and constraints of `search`.

    On small tables it is summed over all DAGs. On larger ones, four Markov chains start from the search's result,
    and a warning says if they disagree. A pair that a learner's refining has changed is weighed by the evidence of the
    smooth tables instead, with the other arcs as they are in its graph.

    Parameters
    ----------
    search : FastHillClimbSearch, OrderSearch or NetworkLearner
        Not modified. If it holds a score, that score's settings are applied to `data`. ME is refused. A learner takes
        a raw table, whose holes it must treat with `missing="state"`.
    n_samples : int, optional
        Sweeps over all variables to record, in all the chains together. By default from 240 to 3,600, by the number
        of rows and by how well the chains agree. Giving it forces sampling, however small the table.
    n_jobs : int, optional
        Workers, as in `edge_strength`. Neither they nor the backend change the result.
    random_state : int, default 0
    sample_weight : array-like, optional
        Row weights, in place of those of the search's score, which are always counts.
    weight_type : {"auto", "counts", "survey"}, default "auto"
        As in `NetworkLearner`. Under "auto", a learner's own applies.

    Returns
    -------
    pandas.DataFrame
        The columns of `edge_strength`. `strength` is the probability that `source` and `target` are joined, and
        `direction` that the arc then points from `source` to `target`. `attrs["exact"]` says whether they are
        exact. `attrs["error"]` is the largest standard error of an arc's or a pair's probability, or 0 if exact.

    Examples
    --------
    >>> from pgmpy_bds import OrderSearch
    >>> data = pd.DataFrame({"a": [0, 0, 0, 1, 1, 1], "b": [0, 0, 0, 1, 1, 1]})
    >>> table = edge_probabilities(OrderSearch("bdeu", show_progress=False), data)
    >>> table.round(3)
      source target  strength  direction
    0      a      b     0.983        0.5
    1      b      a     0.983        0.5
    >>> table.attrs["exact"]
    True
    """
    n_samples = None if n_samples is None else whole("n_samples", n_samples, 1)
    checked_seed = seed(random_state)
    n_workers = count_workers(n_jobs)
    if isinstance(search, NetworkLearner):
        prepared, settings = _prepared_by(search, data, sample_weight, weight_type)
        if prepared.table.has_holes:
            raise ValueError(
                "data has holes, and the posterior would count the cells that EM infers as observed. "
                "Use edge_strength, or missing='state', or drop the incomplete rows."
            )
        outcome = search._outcome_on(prepared.table, settings)
        return arc_probabilities(prepared.table, settings, outcome, n_samples, n_jobs, checked_seed)
    posed = _posed_by(search, data, sample_weight, weight_type, n_workers)
    with compile_notice(posed.search.show_progress):
        return posterior(posed, n_samples, n_jobs, checked_seed)


def _prepared_by(learner: NetworkLearner, data: Any, sample_weight: Any, weight_type: Any) -> tuple[Prepared, Settings]:
    """The rows and the settings that the learner would fit with.

    The learner's `_outcome_on` takes these to its arcs and groups, and searches only if `fit` had others.
    """
    if isinstance(learner.search, nx.Graph):
        raise ValueError(
            "This learner's graph is given, so the rows have no say in its arcs. Pass a learner that searches, "
            "such as NetworkLearner(), to see how well they support them."
        )
    weight_type = choice("weight_type", weight_type, WEIGHT_TYPES)
    return learner._prepare(data, sample_weight, None if weight_type == "auto" else weight_type)


def _posed_by(search: Any, data: Any, sample_weight: Any, weight_type: Any, n_workers: int) -> Posed:
    """The problem of a search that is not a learner, on the rows under their weights."""
    column_names(data)  # It refuses anything but a DataFrame with rows, before the weights are matched with them.
    weights = row_weights(sample_weight, data, weight_type)
    posed = pose_on(search, data, weights.counts, n_workers)
    warn_if_population(weights, data)
    return posed
