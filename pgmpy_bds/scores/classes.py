"""The public scores. Each says only which prior and which formula it is.

In the formulas, a is the pseudo-count of a cell, α the imaginary sample size, and q̃ the number of configurations that
have rows. `_prior` is a name in `core.priors.PRIORS`, and pgmpy reads `_tags`. The paper is cited in `BDsScore`.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from ..checks import choice
from ..core.priors import BIC, EVIDENCE, EVIDENCE_BY_CONFIGURATION, MAXIMUM_ENTROPY
from .base import Common, Score
from .family import Family
from .priors import make_rule

StateNames = Mapping[Any, Iterable[Any]]


class DirichletScore(Score):
    """A score that rests on a Dirichlet prior."""

    def family(self, child: Hashable, parents: Iterable[Hashable]) -> Family:
        """Every quantity of the paper for `child` given `parents`, under this score's prior."""
        return Family(self._dataset, self._rule, child, parents)


class _SampleSizeScore(DirichletScore):
    """A prior that spreads one imaginary sample over a family's cells."""

    _prior = "bds"
    _tags: dict[str, Any] = {"is_parameteric": True}  # As pgmpy spells it.

    def __init__(
        self,
        data: pd.DataFrame,
        equivalent_sample_size: float | str = 1.0,
        state_names: StateNames | None = None,
        *,
        sample_sizes: ArrayLike | None = None,
        size_weights: ArrayLike | None = None,
        graph_prior: str | float = "uniform",
        sample_weight: ArrayLike | None = None,
        missing: str = "raise",
        interventions: pd.DataFrame | None = None,
    ) -> None:
        hyperprior: dict[str, Any] = {"sample_sizes": sample_sizes, "size_weights": size_weights}
        rule = make_rule(self._prior, equivalent_sample_size, **hyperprior)
        common = Common(
            state_names=state_names,
            graph_prior=graph_prior,
            sample_weight=sample_weight,
            missing=missing,
            interventions=interventions,
        )
        super().__init__(data, rule, common, equivalent_sample_size=equivalent_sample_size, **hyperprior)


class _PlainScore(Score):
    """A score with no argument of its own."""

    _prior = "k2"  # BIC reads no prior.
    _formula = EVIDENCE

    def __init__(
        self,
        data: pd.DataFrame,
        state_names: StateNames | None = None,
        *,
        graph_prior: str | float = "uniform",
        sample_weight: ArrayLike | None = None,
        missing: str = "raise",
        interventions: pd.DataFrame | None = None,
    ) -> None:
        common = Common(
            state_names=state_names,
            graph_prior=graph_prior,
            sample_weight=sample_weight,
            missing=missing,
            interventions=interventions,
        )
        super().__init__(data, make_rule(self._prior, formula=self._formula), common)


class BDsScore(_SampleSizeScore):
    r"""The Bayesian Dirichlet sparse score, which spreads α over the observed configurations only.

    .. math::
        \log BD = \sum_j \Big[ \ln\frac{\Gamma(r a)}{\Gamma(r a + n_j)}
                  + \sum_k \ln\frac{\Gamma(a + n_{jk})}{\Gamma(a)} \Big],
        \qquad a = \frac{\alpha}{r \tilde q}

    Parameters
    ----------
    data : pandas.DataFrame
        One discrete variable a column. The score keeps its own encoded copy.
    equivalent_sample_size : float or "auto", default 1.0
        The imaginary sample size α. "auto" gives each node the mean of its BD values at α = 1, 4, 16,
        64 and 256. That suits noisy tables, and the searches use it by default.
    state_names : dict, optional
        The states of some or all variables. By default they are the observed ones.
    sample_sizes : array-like, optional
        Other values of α to average over. They replace `equivalent_sample_size`.
    size_weights : array-like, optional
        The hyperprior: one weight for each α, scaled to sum to 1. Equal by default.
    graph_prior : {"uniform", "marginal", "sparse"} or float, default "uniform"
        The prior over graphs. A float is the probability that a pair of nodes is joined.
    sample_weight : array-like, optional
        One weight a row. Whole weights equal repeated rows.
    missing : {"raise", "drop", "state"}, default "raise"
        Refuse missing values, keep the complete rows, or make "missing" a state.
    interventions : pandas.DataFrame of bool, optional
        True where an experiment set the cell. The row then leaves that variable's own family.

    Examples
    --------
    >>> data = pd.DataFrame({"X": [0, 0, 1, 1], "Z": [0, 0, 1, 1], "copy": [0, 0, 1, 1]})
    >>> score = BDsScore(data)
    >>> score.local_score("X", ["Z"]) == score.local_score("X", ["Z", "copy"])
    True

    References
    ----------
    M. Scutari (2018). Dirichlet Bayesian network scores and the maximum relative entropy
    principle. Behaviormetrika 45.
    """

    _tags = {"name": "bds"}


class BDeuScore(_SampleSizeScore):
    """The BD score with a = α / (r·q). Its arguments are those of `BDsScore`.

    At one α it gives equivalent DAGs equal scores. Averaged over α for each node, it does not.

    Examples
    --------
    >>> data = pd.DataFrame({"X": [0, 0, 1, 1], "Z": [0, 0, 1, 1], "copy": [0, 0, 1, 1]})
    >>> score = BDeuScore(data)
    >>> score.local_score("X", ["Z"]) < score.local_score("X", ["Z", "copy"])
    True
    """

    _prior = "bdeu"
    _tags = {"name": "bdeu"}


class BDJScore(_PlainScore, DirichletScore):
    """The BD score under Jeffreys' prior, a = ½. It takes the arguments of `BDsScore` but α."""

    _prior = "bdj"
    _tags = {"name": "bdj"}


class K2Score(_PlainScore, DirichletScore):
    """The BD score with a = 1. It takes the arguments of `BDsScore` but α."""

    _tags = {"name": "k2"}


class BICScore(_PlainScore):
    """Σ n_jk·ln(n_jk / n_j) − ½·ln(n)·q·(r − 1). It takes the arguments of `BDsScore` but α."""

    _tags = {"name": "bic"}
    _formula = BIC


class BDlaScore(DirichletScore):
    """The locally averaged BD score: the mean of BDeu over the sample sizes 2^−L, …, 2^L.

    Parameters
    ----------
    L : int, default 2
        The grid has 2L + 1 sample sizes.
    average : {"node", "configuration"}, default "node"
        Take the mean once for a family, as the paper does, or once for each parent
        configuration, as bnlearn 4.9 does.
    sample_sizes, size_weights : array-like, optional
        A grid of your own, in place of the one from `L`, and its weights, as in `BDsScore`.

    The other arguments are those of `BDsScore`.

    Examples
    --------
    >>> data = pd.DataFrame({"X": [0, 0, 1, 1], "Z": [0, 1, 1, 1]})
    >>> BDlaScore(data, L=0).local_score("X", ["Z"]) == BDeuScore(data).local_score("X", ["Z"])
    True
    """

    _tags = {"name": "bdla", "is_parameteric": True}

    def __init__(
        self,
        data: pd.DataFrame,
        L: int = 2,
        average: str = "node",
        state_names: StateNames | None = None,
        *,
        sample_sizes: ArrayLike | None = None,
        size_weights: ArrayLike | None = None,
        graph_prior: str | float = "uniform",
        sample_weight: ArrayLike | None = None,
        missing: str = "raise",
        interventions: pd.DataFrame | None = None,
    ) -> None:
        by_node = choice("average", average, ("node", "configuration")) == "node"
        formula = EVIDENCE if by_node else EVIDENCE_BY_CONFIGURATION
        rule = make_rule("bdla", L=L, sample_sizes=sample_sizes, size_weights=size_weights, formula=formula)
        common = Common(
            state_names=state_names,
            graph_prior=graph_prior,
            sample_weight=sample_weight,
            missing=missing,
            interventions=interventions,
        )
        super().__init__(data, rule, common, L=L, average=average, sample_sizes=sample_sizes, size_weights=size_weights)


class MEScore(DirichletScore):
    """The maximum relative entropy score, ln(E · BD), where E is the posterior expected entropy.

    Parameters
    ----------
    prior : {"bds", "bdeu", "bdj", "k2", "bdla"}, default "bds"
        Under "k2" and "bdj", unobserved configurations raise E, which favours more parents.
    equivalent_sample_size : float or "auto", default 1.0
        α, for "bds" and "bdeu".
    L : int, default 2
        The grid of "bdla".
    sample_sizes, size_weights : array-like, optional
        A hyperprior over α, as in `BDsScore`, for "bds", "bdeu" or "bdla". It replaces α and `L`.

    The other arguments are those of `BDsScore`.

    Examples
    --------
    >>> data = pd.DataFrame({"X": [0, 0, 1, 1], "Z": [0, 0, 1, 1], "copy": [0, 0, 1, 1]})
    >>> score = MEScore(data)
    >>> score.local_score("X", ["Z"]) == score.local_score("X", ["Z", "copy"])
    True
    """

    _tags = {"name": "me", "is_parameteric": True}

    def __init__(
        self,
        data: pd.DataFrame,
        prior: str = "bds",
        equivalent_sample_size: float | str = 1.0,
        L: int = 2,
        state_names: StateNames | None = None,
        *,
        sample_sizes: ArrayLike | None = None,
        size_weights: ArrayLike | None = None,
        graph_prior: str | float = "uniform",
        sample_weight: ArrayLike | None = None,
        missing: str = "raise",
        interventions: pd.DataFrame | None = None,
    ) -> None:
        rule = make_rule(prior, equivalent_sample_size, L, sample_sizes, size_weights, MAXIMUM_ENTROPY)
        common = Common(
            state_names=state_names,
            graph_prior=graph_prior,
            sample_weight=sample_weight,
            missing=missing,
            interventions=interventions,
        )
        own = {"prior": prior, "equivalent_sample_size": equivalent_sample_size, "L": L}
        super().__init__(data, rule, common, **own, sample_sizes=sample_sizes, size_weights=size_weights)


SCORES: dict[str, Callable[..., Score]] = {
    "bds": BDsScore,
    "bdj": BDJScore,
    "bdla": BDlaScore,
    "me": MEScore,
    "bdeu": BDeuScore,
    "k2": K2Score,
    "bic": BICScore,
}
