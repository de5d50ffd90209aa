"""Checked arguments for the two kinds of prior: over parameters, and over graphs.

α is the imaginary sample size, and BDla averages over the sizes 2^−L to 2^L. `PRIORS` gives each prior's *spread*, the
cells that a sample size is divided among, and a function from the α's and L to its sample sizes.
"""

from collections.abc import Collection
from math import log, log1p
from numbers import Real
from typing import Any

import numpy as np

from ..checks import choice, real, whole
from ..core.priors import EVIDENCE, PRIORS, Rule
from ..jit.kernels import writable

AUTO_SIZES = [1.0, 4.0, 16.0, 64.0, 256.0]  # The sample sizes over which "auto" averages.
_LEAST_SIZE = 1e-310  # A share of a smaller sample size would round to 0.
_MOST_L = 500  # 2^−L and 2^L must be floats, with room to spare.


def make_rule(
    prior: Any,
    equivalent_sample_size: Any = 1.0,
    L: Any = 2,
    sample_sizes: Any = None,
    size_weights: Any = None,
    formula: int = EVIDENCE,
) -> Rule:
    """The core's rule for a named prior, averaged over `sample_sizes` if they are given."""
    prior = choice("prior", prior, PRIORS)
    spread, default_sizes = PRIORS[prior]
    alpha = sample_size(equivalent_sample_size)
    alphas = AUTO_SIZES if isinstance(alpha, str) else [alpha]
    sizes = np.array(default_sizes(alphas, whole("L", L, 0, _MOST_L)))
    if sample_sizes is not None:
        if not _has_sample_size(prior):
            raise ValueError(f"The prior {prior!r} has no sample size. Leave sample_sizes out, or use 'bdla'.")
        sizes = numbers("sample_sizes", sample_sizes)
    if sizes.min() < _LEAST_SIZE:
        name = "equivalent_sample_size" if sample_sizes is None else "sample_sizes"
        raise ValueError(
            f"{name} has {sizes.min():g}, of which a float cannot hold a share. Use at least {_LEAST_SIZE:g}."
        )
    if size_weights is None:
        log_weights = np.full(len(sizes), -log(len(sizes)))
        return Rule(formula=formula, spread=spread, sizes=sizes, log_weights=log_weights)
    weights = numbers("size_weights", size_weights, zero=True)
    if len(weights) != len(sizes) or not weights.any():
        raise ValueError(f"size_weights must have one weight for each of the {len(sizes)} sample sizes, not all 0.")
    is_used = weights > 0
    log_weights = np.log(weights[is_used] / weights.sum())
    return Rule(formula=formula, spread=spread, sizes=sizes[is_used], log_weights=log_weights)


def _has_sample_size(prior: str) -> bool:
    """Whether a prior's pseudo-counts change with α or with L. Those of K2 and BDJ are fixed."""
    _, sizes_for = PRIORS[prior]
    return bool(sizes_for([1], 1) != sizes_for([2], 2))


def sample_size(value: Any) -> float | str:
    """A checked α: a number, or "auto"."""
    if not isinstance(value, str):
        return real("equivalent_sample_size", value)
    if value.lower() != "auto":
        raise _NotASize(f"equivalent_sample_size must be a number above 0 or 'auto', not {value!r}.")
    return "auto"


class _NotASize(TypeError, ValueError):
    """Text other than "auto" is a wrong value, and, if a number was meant, of the wrong type."""


def rule_from_state(state: dict[str, Any]) -> Rule:
    """A rule from its stored fields."""
    rule = Rule(
        formula=state["formula"], spread=state["spread"], sizes=state["sizes"], log_weights=state["log_weights"]
    )
    return writable(rule)  # A loaded array may be read-only, for which kernels would be compiled anew.


def several(name: str, values: Any) -> list[Any]:
    """One value or many, as a list."""
    is_one = isinstance(values, (str, dict)) or not isinstance(values, Collection)
    listed = [values] if is_one else list(values)
    if not listed:
        raise ValueError(f"{name} is empty. Pass at least one number.")
    return listed


def numbers(name: str, values: Any, zero: bool = False) -> np.ndarray:
    """One or more finite numbers above 0, or from 0 on."""
    return np.array([real(name, value, zero=zero) for value in several(name, values)])


def pair_log_priors(graph_prior: Any, n_variables: int) -> tuple[float, float]:
    """The log prior of a pair of nodes with no arc, and what an arc adds to that.

    A pair is joined with probability β, either way round, so one arc has the prior β / 2.
    """
    if graph_prior is None or isinstance(graph_prior, bool) or not isinstance(graph_prior, (str, Real)):
        raise TypeError(f"graph_prior must be 'uniform', 'marginal', 'sparse' or a probability, not {graph_prior!r}.")
    if isinstance(graph_prior, str):
        name = choice("graph_prior", graph_prior, ("uniform", "marginal", "sparse"))
        if name == "uniform":
            return 0.0, 0.0
        beta = 0.5
        if name == "sparse" and n_variables > 1:  # Each node expects two neighbours.
            beta = min(beta, 2 / (n_variables - 1))
    else:
        beta = float(graph_prior)
        if not 0 < beta < 1:
            raise ValueError(f"graph_prior is the probability of an arc: use one between 0 and 1, not {beta!r}.")
    log_no_arc = log1p(-beta)
    return log_no_arc, log(beta) - log(2) - log_no_arc
