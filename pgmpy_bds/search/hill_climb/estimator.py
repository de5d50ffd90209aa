"""Hill climbing, with both of pgmpy's interfaces: `fit(data)`, and the older `estimate()`."""

from typing import Any

import pandas as pd
from pgmpy.base import DAG
from pgmpy.causal_discovery import ExpertKnowledge

from ...checks import real, seed, whole
from ...dataset import column_names
from ...engine.engines import Plan
from ...jit.ahead import compile_notice
from ...stored import Stored
from ..base import Search
from ..problem import resolve_score
from .plan import Climbing
from .state import Stopping

_UNLIMITED = 2**61  # The kernel adds two such counts, and their sum must fit an int64.


class FastHillClimbSearch(Search):
    """A compiled stand-in for `pgmpy.causal_discovery.HillClimbSearch`.

    Each move adds, removes or reverses the one arc that raises the score most.

    Parameters
    ----------
    scoring_method : score or str, optional
        Any pgmpy score, or "bds", "bdj", "bdla", "me", "bdeu", "k2" or "bic" for ours with its
        defaults. None, or "auto", is `BDsScore(data, "auto", graph_prior="sparse")`.
    start_dag : DAG, optional
        Where to start. It gains the required arcs and loses the forbidden ones.
    tabu_length : int, default 100
        For how many tabu steps a pair of nodes is left alone after it changes. It never forbids
        a move that gives a new best graph.
    max_indegree : int, optional
        The most parents that a node may have.
    expert_knowledge : ExpertKnowledge, optional
        Required and forbidden arcs, a temporal order and a search space.
    return_type : {"pdag", "cpdag", "dag"}, default "pdag"
        Whether `causal_graph_` is the equivalence class or the DAG.
    epsilon : float, default 1e-4
        The least gain that counts as one.
    max_iter : int, default 1e6
        The most moves in one climb.
    show_progress : bool, default True
        Show a progress bar, if pgmpy's `config.SHOW_PROGRESS` allows it.
    n_jobs : int, optional
        The most threads to use; all cores by default. It never changes the result.
    tabu_steps : int, default 0
        Go on past a local optimum until this many moves in a row fail to beat the best graph.
    n_restarts : int, default 0
        Climb again this many times, each from the best graph with some arcs reversed or removed.
    random_state : int, optional
        Seeds the restarts; 0 by default. None draws a fresh seed.

    Attributes
    ----------
    causal_graph_ : PDAG or DAG
    adjacency_matrix_ : pandas.DataFrame
        That of `causal_graph_`, from row to column.
    dag_ : DAG
    score_ : float
        The score of `dag_`, with the graph prior.

    Examples
    --------
    >>> data = pd.DataFrame({"a": [0, 1] * 20, "b": [0, 1] * 20, "c": [0, 0, 1, 1] * 10})
    >>> search = FastHillClimbSearch(show_progress=False).fit(data)
    >>> sorted(search.causal_graph_.edges())
    [('a', 'b'), ('b', 'a')]
    """

    def __init__(
        self,
        scoring_method: Any = None,
        start_dag: DAG | None = None,
        tabu_length: int = 100,
        max_indegree: int | None = None,
        expert_knowledge: ExpertKnowledge | None = None,
        return_type: str = "pdag",
        epsilon: float = 1e-4,
        max_iter: int = int(1e6),
        show_progress: bool = True,
        *,
        n_jobs: int | None = None,
        tabu_steps: int = 0,
        n_restarts: int = 0,
        random_state: Any = 0,
    ) -> None:
        self.scoring_method = scoring_method
        self.start_dag = start_dag
        self.tabu_length = tabu_length
        self.max_indegree = max_indegree
        self.expert_knowledge = expert_knowledge
        self.return_type = return_type
        self.epsilon = epsilon
        self.max_iter = max_iter
        self.show_progress = show_progress
        self.n_jobs = n_jobs
        self.tabu_steps = tabu_steps
        self.n_restarts = n_restarts
        self.random_state = random_state

    def _plan(self) -> Plan:
        tabu_length = _UNLIMITED if self.tabu_length is None else whole("tabu_length", self.tabu_length)
        stopping = Stopping(
            epsilon=real("epsilon", self.epsilon, zero=True),
            max_moves=min(whole("max_iter", self.max_iter), _UNLIMITED),
            tabu_steps=min(whole("tabu_steps", self.tabu_steps), _UNLIMITED),
            tabu_length=min(tabu_length, _UNLIMITED),
        )
        n_restarts = whole("n_restarts", self.n_restarts)
        return Climbing(stopping=stopping, n_restarts=n_restarts, seed=seed(self.random_state))


class HillClimbSearch(Stored):
    """`FastHillClimbSearch` in the call shape of `pgmpy.estimators.HillClimbSearch`.

    Parameters
    ----------
    data : pandas.DataFrame
    use_cache : bool, default True
        Accepted as in pgmpy. The search always keeps the scores that it needs again.
    state_names : dict, optional
        The states for a score that is given by name, or not given.

    Examples
    --------
    >>> from pgmpy_bds import BDsScore
    >>> data = pd.DataFrame({"a": [0, 1] * 20, "b": [0, 1] * 20, "c": [0, 0, 1, 1] * 10})
    >>> dag = HillClimbSearch(data).estimate(scoring_method=BDsScore(data), show_progress=False)
    >>> len(dag.nodes()), len(dag.edges())
    (3, 1)
    """

    def __init__(self, data: pd.DataFrame, use_cache: bool = True, state_names: dict | None = None) -> None:
        self.variables = column_names(data)
        self.data = data
        self.use_cache = use_cache
        self.state_names = state_names

    def estimate(
        self,
        scoring_method: Any = None,
        start_dag: DAG | None = None,
        tabu_length: int = 100,
        max_indegree: int | None = None,
        expert_knowledge: ExpertKnowledge | None = None,
        epsilon: float = 1e-4,
        max_iter: int = int(1e6),
        show_progress: bool = True,
    ) -> DAG:
        """Return the DAG at a local optimum. The arguments are those of `FastHillClimbSearch`."""
        score = resolve_score(scoring_method, self.data, self.variables, self.state_names)
        search = FastHillClimbSearch(
            score,
            start_dag=start_dag,
            tabu_length=tabu_length,
            max_indegree=max_indegree,
            expert_knowledge=expert_knowledge,
            return_type="dag",
            epsilon=epsilon,
            max_iter=max_iter,
            show_progress=show_progress,
        )
        with compile_notice(show_progress):
            # Only a score that the user built can hold other rows than `data`.
            return search._fit(self.data, check=score is scoring_method).dag_
