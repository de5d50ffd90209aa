"""The paper's questions, asked of your own data.

Each function takes `state_names`, `sample_weight`, `missing` and `interventions` as the scores do, and
reads only the columns that it is asked about. Where it takes α, it takes "auto" and `sample_sizes` too.

The paper is Scutari (2018), "Dirichlet Bayesian network scores and the maximum relative entropy principle". α is the
imaginary sample size, BD a family's evidence, and E its posterior expected entropy.
"""

from collections.abc import Hashable, Iterable
from math import inf, log
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from .dataset import encode_columns, parent_list
from .scores.base import parent_sets
from .scores.classes import StateNames
from .scores.family import Family
from .scores.priors import make_rule, sample_size, several

# Differences below these are rounding errors: of two log evidences, as a share of their size, and of two entropies.
_EVIDENCE_TOLERANCE = 1e-12
_ENTROPY_TOLERANCE = 1e-13


def compare_parents(
    data: pd.DataFrame,
    child: Hashable,
    first: Iterable[Hashable],
    second: Iterable[Hashable],
    prior: str | Iterable[str] = "bds",
    equivalent_sample_size: ArrayLike | str = 1.0,
    *,
    L: int = 2,
    sample_sizes: ArrayLike | None = None,
    size_weights: ArrayLike | None = None,
    state_names: StateNames | None = None,
    sample_weight: ArrayLike | None = None,
    missing: str = "raise",
    interventions: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Compare the `second` set of parents against the `first`, under one or many priors and α.

    Returns
    -------
    pandas.DataFrame
        A row for each `prior` and `equivalent_sample_size`, with `log_bayes_factor`,
        `expected_entropy_difference`, `log_me_ratio` and `effective_degrees_of_freedom`, all positive
        where the second set has more. `regular` is False where Suzuki's condition fails: one set
        contains the other, leaves the child's conditional entropy as it is, and yet scores higher.
        "k2", "bdj" and "bdla" have no α, so their rows repeat. An average over α has one row, labelled
        "auto" or with the tuple of `sample_sizes`.

    Examples
    --------
    >>> data = pd.DataFrame({"X": [0, 0, 1, 1], "Z": [0, 0, 1, 1], "copy": [0, 0, 1, 1]})
    >>> compare_parents(data, "X", ["Z"], ["Z", "copy"], prior=["bdeu", "bds"])["regular"].tolist()
    [False, True]
    """
    first = parent_list(first)
    second = parent_list(second)
    priors = [prior] if isinstance(prior, str) or not isinstance(prior, Iterable) else list(prior)
    if not priors:
        raise ValueError("prior is empty. Pass at least one, such as 'bds'.")
    alphas: list[Any] = [sample_size(alpha) for alpha in several("equivalent_sample_size", equivalent_sample_size)]
    rules = []  # For each row of the result: its prior's name, its label for α, and its rule.
    for name in priors:
        if sample_sizes is None:
            rules += [(name, alpha, make_rule(name, alpha, L, size_weights=size_weights)) for alpha in alphas]
        else:  # They replace every α.
            rule = make_rule(name, L=L, sample_sizes=sample_sizes, size_weights=size_weights)
            rules.append((name, tuple(rule.sizes.tolist()), rule))
    dataset = encode_columns(data, [child, *first, *second], state_names, sample_weight, missing, interventions)
    rows = []
    for name, alpha, rule in rules:
        old = Family(dataset, rule, child, first)
        new = Family(dataset, rule, child, second)
        rows.append(
            {
                "prior": name.lower(),
                "equivalent_sample_size": alpha,
                "log_bayes_factor": new.log_evidence - old.log_evidence,
                "expected_entropy_difference": new.expected_entropy() - old.expected_entropy(),
                "log_me_ratio": new.log_me - old.log_me,
                "effective_degrees_of_freedom": new.effective_parameters - old.effective_parameters,
                "regular": _is_regular(old, new) and _is_regular(new, old),
            }
        )
    return pd.DataFrame(rows)


def _prefers(family: Family, other: Family) -> bool:
    """Whether the evidence is higher by more than rounding."""
    return family.log_evidence - other.log_evidence > _EVIDENCE_TOLERANCE * max(1.0, abs(other.log_evidence))


def _is_regular(smaller: Family, larger: Family) -> bool:
    """Suzuki's condition: more parents that explain no more of the child must not score higher."""
    are_nested = set(smaller.parents) < set(larger.parents)
    entropy_removed = smaller.empirical_entropy(weighted=True) - larger.empirical_entropy(weighted=True)
    return not (are_nested and entropy_removed <= _ENTROPY_TOLERANCE and _prefers(larger, smaller))


def audit(
    model: Any,
    data: pd.DataFrame,
    equivalent_sample_size: float | str = 1.0,
    *,
    sample_sizes: ArrayLike | None = None,
    size_weights: ArrayLike | None = None,
    state_names: StateNames | None = None,
    sample_weight: ArrayLike | None = None,
    missing: str = "raise",
    interventions: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Show where BDeu and BDs can disagree on a DAG: at each node with an unobserved configuration.

    Returns
    -------
    pandas.DataFrame
        Indexed by node: `n_configurations`, `n_observed`, the `effective_sample_size` that BDeu is
        left with, and `bdeu_only_arcs`, the arcs into the node whose removal lowers BDeu but not BDs.

    Examples
    --------
    >>> from pgmpy.base import DAG
    >>> data = pd.DataFrame({"X": [0, 0, 1, 1], "Z": [0, 0, 1, 1], "copy": [0, 0, 1, 1]})
    >>> audit(DAG([("Z", "X"), ("copy", "X")]), data).loc["X"].tolist()[3]
    [('Z', 'X'), ('copy', 'X')]
    """
    bdeu_rule = make_rule("bdeu", equivalent_sample_size, sample_sizes=sample_sizes, size_weights=size_weights)
    bds_rule = make_rule("bds", equivalent_sample_size, sample_sizes=sample_sizes, size_weights=size_weights)
    families = parent_sets(model)
    dataset = encode_columns(data, families, state_names, sample_weight, missing, interventions)
    n_configurations = []
    rows = []
    for node, parents in families.items():
        bdeu = Family(dataset, bdeu_rule, node, parents)
        bds = Family(dataset, bds_rule, node, parents)
        bdeu_only_arcs = []
        for parent in parents:
            others = [other for other in parents if other != parent]
            bdeu_keeps_it = _prefers(bdeu, Family(dataset, bdeu_rule, node, others))
            bds_keeps_it = _prefers(bds, Family(dataset, bds_rule, node, others))
            if bdeu_keeps_it and not bds_keeps_it:
                bdeu_only_arcs.append((parent, node))
        n_configurations.append(bdeu.n_configurations)
        rows.append((bdeu.n_observed, bdeu.effective_sample_size, bdeu_only_arcs))
    index = pd.Index(list(families), name="node", tupleize_cols=False)
    table = pd.DataFrame(rows, index, ["n_observed", "effective_sample_size", "bdeu_only_arcs"])
    fits_int64 = max(n_configurations) <= np.iinfo(np.int64).max  # If not, they stay Python's exact integers.
    table.insert(0, "n_configurations", pd.Series(n_configurations, index, np.int64 if fits_int64 else object))
    return table


def optimal_sample_size(
    model: Any,
    data: pd.DataFrame,
    *,
    state_names: StateNames | None = None,
    sample_weight: ArrayLike | None = None,
    missing: str = "raise",
    interventions: pd.DataFrame | None = None,
) -> float:
    """Steck's (2008) best sample size α* for BDeu on a DAG, as bnlearn computes it. Uniform data give infinity.

    Examples
    --------
    >>> from pgmpy.base import DAG
    >>> data = pd.DataFrame({"X": [0, 0, 0, 1, 1, 1], "Z": [0, 0, 1, 1, 1, 1]})
    >>> round(optimal_sample_size(DAG([("Z", "X")]), data), 2)
    7.95
    """
    families = parent_sets(model)
    dataset = encode_columns(data, families, state_names, sample_weight, missing, interventions)
    n_parameters = 0
    information = 0.0
    for node, parents in families.items():
        family = Family(dataset, make_rule("bdeu"), node, parents)
        n_parameters += family.effective_parameters
        information += _steck_information(family)
    return float(n_parameters / information) if information > 0 else inf


def _steck_information(family: Family) -> float:
    """Σ_jk [(n_jk + 1)/(n + r·q) − 1/(r·q)]·ln[(n_jk + 1)/(n_j + r)], a family's part of the denominator of α*."""
    n_jk = family.counts.to_numpy(np.float64)
    n_j = n_jk.sum(axis=1, keepdims=True)
    n = n_jk.sum()
    r = family.n_states
    uniform = 1 / (r * family.n_configurations)
    excess = (n_jk - n * uniform) * uniform / (n * uniform + 1)  # The first bracket, without r·q, which may overflow.
    of_observed = (excess * np.log((n_jk + 1) / (n_j + r))).sum()
    # The cells of all unobserved configurations have the same term.
    share_unobserved = 1 - family.n_observed / family.n_configurations
    of_unobserved = share_unobserved * n * uniform / (n * uniform + 1) * log(r)
    return float(of_observed + of_unobserved)


def log_expected_entropy(
    model: Any,
    data: pd.DataFrame,
    prior: str = "bds",
    equivalent_sample_size: float | str = 1.0,
    *,
    L: int = 2,
    sample_sizes: ArrayLike | None = None,
    size_weights: ArrayLike | None = None,
    state_names: StateNames | None = None,
    sample_weight: ArrayLike | None = None,
    missing: str = "raise",
    interventions: pd.DataFrame | None = None,
) -> float:
    """ln Σ_i E_i·BD_i, the paper's expected entropy of a whole DAG.

    One node dominates the sum, so it is a diagnostic. To rank graphs, use `MEScore`.
    """
    rule = make_rule(prior, equivalent_sample_size, L, sample_sizes, size_weights)
    families = parent_sets(model)
    dataset = encode_columns(data, families, state_names, sample_weight, missing, interventions)
    log_terms = []
    for node, parents in families.items():
        family = Family(dataset, rule, node, parents)
        has_entropy = family.log_expected_entropy > -inf  # A child with one state has E = 0, though its log_me is 0.
        log_terms.append(family.log_me if has_entropy else -inf)
    return float(logsumexp(log_terms))
