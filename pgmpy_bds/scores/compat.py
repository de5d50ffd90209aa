"""All that depends on pgmpy's version or on its private names."""

import inspect
import warnings
from typing import Any

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # pgmpy 1.1.2 warns when `pgmpy.estimators` is imported.
    from pgmpy.base import PDAG
    from pgmpy.causal_discovery._base import _BaseCausalDiscovery as BaseSearch
    from pgmpy.parameter_estimator.base import DiscreteParameterEstimator
    from pgmpy.structure_score import BaseStructureScore, get_scoring_method

    try:
        from pgmpy.estimators import StructureScore as _Legacy
    except ImportError:
        _Legacy = None

__all__ = ["SCORE_TYPES", "BaseSearch", "DiscreteParameterEstimator", "PgmpyScore", "get_scoring_method", "make_pdag"]

# 1.1.2 has two unrelated base classes. Later, the older is an alias or a subclass of the newer, or gone.
_BASES: tuple[type, ...] = (BaseStructureScore,)
if inspect.isclass(_Legacy) and not issubclass(BaseStructureScore, _Legacy):
    _BASES = (_Legacy,) if issubclass(_Legacy, BaseStructureScore) else (BaseStructureScore, _Legacy)
SCORE_TYPES = (BaseStructureScore, *_BASES)


class PgmpyScore(*_BASES):  # type: ignore[misc]
    """An instance of every base class that pgmpy checks scores against."""

    def __init__(self) -> None:
        # pgmpy's constructors copy and scan the DataFrame, so only scikit-base's part of them runs.
        self._init_flags(flag_attr_name="_tags")
        self._init_flags(flag_attr_name="_config")


def make_pdag(nodes: list[Any], directed: list[Any], undirected: list[Any]) -> PDAG:
    pdag = PDAG()
    if isinstance(vars(pdag).get("directed_edges"), set):
        # 1.1.2's constructor lists nodes and edges in hash order, so the graph is filled in here.
        pdag.add_nodes_from(nodes)
        pdag.add_edges_from([*directed, *undirected, *(edge[::-1] for edge in undirected)])
        pdag.directed_edges, pdag.undirected_edges = set(directed), set(undirected)
    else:
        pdag = PDAG(directed_ebunch=directed, undirected_ebunch=undirected)
        pdag.add_nodes_from(nodes)
    return pdag
