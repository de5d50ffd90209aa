"""The search over node orders, as an estimator."""

import math
from typing import Any

from pgmpy.base import DAG
from pgmpy.causal_discovery import ExpertKnowledge

from ...checks import real, seed, whole
from ...engine.engines import Plan
from ..base import Search
from .plan import Ordering


class OrderSearch(Search):
    """Search over node orders: the more accurate search. It never scores below hill climbing.

    Each node takes its best parents among the nodes before it, and *walks* improve the order by moving one node at a
    time.

    Parameters
    ----------
    n_restarts : int, optional
        How many more times the walks start from random orders. By default none or, with
        `time_limit`, as many as fit.
    time_limit : float, optional
        Seconds after which the best graph so far is returned. Hill climbing, before and after
        the walks, always finishes. A search that is cut short depends on the machine's speed.
    random_state : int, optional
        The seed; 0 by default. None draws a fresh one.

    The other arguments, and the fitted attributes, are those of `FastHillClimbSearch`.

    Examples
    --------
    >>> import pandas as pd
    >>> data = pd.DataFrame({"a": [0, 1] * 40, "b": [0, 0, 1, 1] * 20})
    >>> data["both"] = data["a"] & data["b"]
    >>> sorted(OrderSearch(show_progress=False).fit(data).causal_graph_.edges())
    [('a', 'both'), ('b', 'both')]
    """

    def __init__(
        self,
        scoring_method: Any = None,
        *,
        start_dag: DAG | None = None,
        max_indegree: int | None = None,
        expert_knowledge: ExpertKnowledge | None = None,
        return_type: str = "pdag",
        n_restarts: int | None = None,
        time_limit: float | None = None,
        show_progress: bool = True,
        n_jobs: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.scoring_method = scoring_method
        self.start_dag = start_dag
        self.max_indegree = max_indegree
        self.expert_knowledge = expert_knowledge
        self.return_type = return_type
        self.n_restarts = n_restarts
        self.time_limit = time_limit
        self.show_progress = show_progress
        self.n_jobs = n_jobs
        self.random_state = random_state

    def _plan(self) -> Plan:
        n_restarts = None if self.n_restarts is None else whole("n_restarts", self.n_restarts)
        time_limit = math.inf if self.time_limit is None else real("time_limit", self.time_limit)
        return Ordering(n_restarts=n_restarts, time_limit=time_limit, seed=seed(self.random_state))
