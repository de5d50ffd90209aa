"""Checked arguments for the two kinds of prior: over parameters, and over graphs."""

from collections.abc import Collection
from math import log, log1p
from numbers import Real
from typing import Any

import numpy as np

from ..checks import choice, real, whole
from ..core.priors import EVIDENCE, PRIORS, Rule
from ..jit.kernels import writable

AUTO_SIZES = [1.0, 4.0, 16.0, 64.0, 256.0]
_LEAST_SIZE = 1e-310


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
    sizes = np.array(default_sizes(AUTO_SIZES if isinstance(alpha, str) else [alpha], whole("L", L, 0, 500)))
    if sample_sizes is not None:
        if default_sizes([1], 1) == default_sizes([2], 2):
            raise ValueError(f"The prior {prior!r} has no sample size. Leave sample_sizes out, or use 'bdla'.")
        sizes = numbers("sample_sizes", sample_sizes)
    if sizes.min() < _LEAST_SIZE:
        name = "equivalent_sample_size" if sample_sizes is None else "sample_sizes"
        raise ValueError(
            f"{name} has {sizes.min():g}, of which a float cannot hold a share. Use at least {_LEAST_SIZE:g}."
        )
    if size_weights is None:
        return Rule(formula, spread, sizes, np.full(len(sizes), -log(len(sizes))))
    weights = numbers("size_weights", size_weights, zero=True)
    if len(weights) != len(sizes) or not weights.any():
        raise ValueError(f"size_weights must have one weight for each of the {len(sizes)} sample sizes, not all 0.")
    return Rule(formula, spread, sizes[weights > 0], np.log(weights[weights > 0] / weights.sum()))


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
    return writable(Rule(state["formula"], state["spread"], state["sizes"], state["log_weights"]))


def several(name: str, values: Any) -> list[Any]:
    """One value or many, as a list."""
    listed = [values] if isinstance(values, (str, dict)) or not isinstance(values, Collection) else list(values)
    if not listed:
        raise ValueError(f"{name} is empty. Pass at least one number.")
    return listed


def numbers(name: str, values: Any, zero: bool = False) -> np.ndarray:
    """One or more finite numbers above 0, or from 0 on."""
    return np.array([real(name, value, zero=zero) for value in several(name, values)])


def pair_log_priors(graph_prior: Any, n_variables: int) -> tuple[float, float]:
    """The log prior of a pair of nodes with no arc, and what an arc adds to that."""
    if graph_prior is None or isinstance(graph_prior, bool) or not isinstance(graph_prior, (str, Real)):
        raise TypeError(f"graph_prior must be 'uniform', 'marginal', 'sparse' or a probability, not {graph_prior!r}.")
    if isinstance(graph_prior, str):
        name = choice("graph_prior", graph_prior, ("uniform", "marginal", "sparse"))
        if name == "uniform":
            return 0.0, 0.0
        beta = 0.5 if name == "marginal" else 2 / max(n_variables - 1, 4)
    else:
        beta = float(graph_prior)
        if not 0 < beta < 1:
            raise ValueError(f"graph_prior is the probability of an arc: use one between 0 and 1, not {beta!r}.")
    return log1p(-beta), log(beta) - log(2) - log1p(-beta)
