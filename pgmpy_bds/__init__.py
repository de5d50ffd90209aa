"""Bayesian Dirichlet scores and structure searches for sparse data, as an add-on for pgmpy."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

if TYPE_CHECKING:
    from .checks import DataNote as DataNote
    from .diagnostics import audit as audit
    from .diagnostics import compare_parents as compare_parents
    from .diagnostics import log_expected_entropy as log_expected_entropy
    from .diagnostics import optimal_sample_size as optimal_sample_size
    from .learner import NetworkLearner as NetworkLearner
    from .learner.classifier import NetworkClassifier as NetworkClassifier
    from .learner.edges import edge_probabilities as edge_probabilities
    from .learner.edges import edge_strength as edge_strength
    from .learner.grouper import StateGrouper as StateGrouper
    from .networks.read import read_network as read_network
    from .networks.write import write_network as write_network
    from .parameters import DirichletEstimator as DirichletEstimator
    from .prepare.discretizer import Discretizer as Discretizer
    from .scores.classes import BDeuScore as BDeuScore
    from .scores.classes import BDJScore as BDJScore
    from .scores.classes import BDlaScore as BDlaScore
    from .scores.classes import BDsScore as BDsScore
    from .scores.classes import BICScore as BICScore
    from .scores.classes import K2Score as K2Score
    from .scores.classes import MEScore as MEScore
    from .search.hill_climb import FastHillClimbSearch as FastHillClimbSearch
    from .search.hill_climb import HillClimbSearch as HillClimbSearch
    from .search.order import OrderSearch as OrderSearch
    from .tables.read import read_table as read_table
    from .uncertainty.consensus import consensus_network as consensus_network
    from .versions import show_versions as show_versions

# pgmpy takes seconds to import, so each name loads on first use and `pgmpy-bds --help` answers at once.
_MODULES = {
    "scores.classes": ["BDsScore", "BDeuScore", "BDJScore", "BDlaScore", "MEScore", "K2Score", "BICScore"],
    "search.hill_climb": ["FastHillClimbSearch", "HillClimbSearch"],
    "search.order": ["OrderSearch"],
    "learner.edges": ["edge_strength", "edge_probabilities"],
    "uncertainty.consensus": ["consensus_network"],
    "diagnostics": ["compare_parents", "audit", "optimal_sample_size", "log_expected_entropy"],
    "checks": ["DataNote"],
    "versions": ["show_versions"],
    "parameters": ["DirichletEstimator"],
    "learner": ["NetworkLearner"],
    "learner.classifier": ["NetworkClassifier"],
    "learner.grouper": ["StateGrouper"],
    "tables.read": ["read_table"],
    "networks.read": ["read_network"],
    "networks.write": ["write_network"],
    "prepare.discretizer": ["Discretizer"],
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
