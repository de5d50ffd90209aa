"""Every quantity of the paper for one child and its parents.

The paper is Scutari (2018). a is a cell's pseudo-count, q̃ the number of configurations that have rows, BD the
evidence, and E the posterior expected entropy. `entr(p)` is −p·ln p.
"""

import html
from collections.abc import Hashable, Iterable
from decimal import Decimal
from functools import cached_property
from math import log, prod
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import entr, gammaln, logsumexp, softmax

from ..core.family import take_apart
from ..core.formulas import score_counts
from ..core.posterior_means import posterior_means
from ..core.priors import EVIDENCE, EVIDENCE_BY_CONFIGURATION, MAXIMUM_ENTROPY, OBSERVED, Rule
from ..core.table import are_whole
from ..core.terms import new_terms
from ..dataset import Dataset
from ..stored import Stored
from .priors import rule_from_state

_EXACT_INTEGERS = 2**53  # A float holds every whole number below this.
_MOST_IN_FULL = 10**12  # A larger number of configurations is shown with an exponent.


class Family(Stored):
    """A child and its parents under one prior, from `score.family(child, parents)`.

    Where the prior averages over sample sizes, as "auto" and BDla do, `log_evidence` is the log of the mean
    evidence, and each other quantity is its posterior mean over the sample sizes of the whole family.

    Attributes
    ----------
    n_states, n_configurations, n_observed : int
        r, q and q̃.
    effective_parameters : int
        The non-empty cells less the observed configurations.

    Examples
    --------
    >>> from pgmpy_bds import BDeuScore
    >>> data = pd.DataFrame({"X": [0, 0, 1, 1], "Z": [0, 0, 1, 1], "copy": [0, 0, 1, 1]})
    >>> family = BDeuScore(data).family("X", ["Z", "copy"])
    >>> family.n_configurations, family.n_observed, family.effective_sample_size
    (4, 2, 0.5)
    """

    def __init__(self, dataset: Dataset, rule: Rule, child: Hashable, parents: Iterable[Hashable]) -> None:
        self._dataset = dataset
        self._rule = rule
        self._child, *self._parents = dataset.family(child, parents)
        # The counts, one row from each cell, and the pseudo-count, evidence and entropy under each sample size.
        self._parts = take_apart(dataset.table, rule, self._child, np.array(sorted(self._parents), np.int64))
        # Only the observed configurations are held, and of their cells only those that have rows.
        counts = self._parts.counts
        self._n_jk = counts.n_jk  # (cells,)
        self._n_j = counts.n_j  # (configurations,)
        self._filled = np.diff(counts.starts).astype(np.int64)  # (configurations,) How many cells each has.
        self._j = np.repeat(np.arange(len(self._n_j)), self._filled)  # (cells,) The configuration of each.
        # For each sample size: the pseudo-count, the log of its prior times its evidence, and its posterior.
        self._a = self._parts.a
        self._log_joint = rule.log_weights + self._parts.log_evidence
        self._posterior = softmax(self._log_joint)

        self.child = dataset.variables[self._child]
        self.parents = [dataset.variables[v] for v in self._parents]
        self.n_states = self._parts.shape.r
        self.n_configurations = prod(len(dataset.states[v]) for v in self._parents)
        self.n_observed = self._parts.shape.q_observed
        self.effective_parameters = len(self._n_jk) - self.n_observed

    @property
    def counts(self) -> pd.DataFrame:
        """n_jk, with a row for each observed configuration and a column for each state."""
        table = self._observed_counts()
        if are_whole(table) and table.sum() < _EXACT_INTEGERS:
            table = table.astype(np.int64)
        columns = self._state_index(self._child)
        columns.name = self.child
        if not self._parents:
            return pd.DataFrame(table, pd.RangeIndex(self.n_observed), columns)
        codes = self._configurations()
        order = np.lexsort(codes[::-1])  # By the first parent, then by the second, and so on.
        levels = [self._state_index(v) for v in self._parents]
        index = pd.MultiIndex(levels, codes[:, order].astype(np.int64), names=self.parents)
        if len(self._parents) == 1:
            index = index.get_level_values(0)
        return pd.DataFrame(table[order], index, columns)

    @property
    def effective_sample_size(self) -> float:
        """The sum of the pseudo-counts in the observed configurations."""
        return self._mean(self._a * self.n_states * self.n_observed)

    @cached_property
    def log_evidence(self) -> float:
        """log BD."""
        by_configuration = self._rule.formula == EVIDENCE_BY_CONFIGURATION
        return self._score(EVIDENCE_BY_CONFIGURATION if by_configuration else EVIDENCE)

    @property
    def prior_term(self) -> float:
        """Σ_j [lnΓ(r·a) − r·lnΓ(a)], over the configurations that have pseudo-counts."""
        r = self.n_states
        a = self._a
        # By lnΓ(x) = lnΓ(x + 1) − ln x, which still holds where a underflows.
        each = gammaln(r * a + 1) - r * gammaln(a + 1) + (r - 1) * self._parts.log_a - log(r)
        return self._times(self.n_observed + self._n_unobserved, self._mean(each))

    @property
    def likelihood_term(self) -> float:
        """What the data add to `prior_term` to give `log_evidence`."""
        return self.log_evidence - self.prior_term

    @property
    def log_dirichlet_multinomial(self) -> float:
        """The log density of the counts: `log_evidence` plus the multinomial coefficients."""
        return self.log_evidence + float(gammaln(self._n_j + 1).sum() - gammaln(self._n_jk + 1).sum())

    def empirical_entropy(self, weighted: bool = False) -> float:
        """The sum of the entropies of n_jk / n_j. `weighted` by n_j / n, it is the conditional entropy."""
        n_j = self._n_j[self._j]
        terms = entr(self._n_jk / n_j)
        if weighted:
            terms *= n_j / self._n_j.sum()
        return float(terms.sum())

    def posterior_entropy(self, observed_only: bool = False) -> float:
        """H, the sum of the entropies of the posterior means. The paper prints it `observed_only`."""
        n_empty = self.n_states - self._filled
        observed = []
        for a in self._a:
            of_filled_cells = entr(self._p(a, self._n_jk, self._n_j[self._j])).sum()
            of_empty_cells = n_empty @ entr(self._p(a, 0.0, self._n_j))
            observed.append(of_filled_cells + of_empty_cells)
        unobserved = 0.0 if observed_only else self._times(self._n_unobserved, log(self.n_states))
        return self._mean(np.array(observed)) + unobserved

    def expected_entropy(self, approximate: bool = False) -> float:
        """E, the posterior expected entropy, or the approximation to it from the paper's Lemma 1."""
        r = self.n_states
        a = self._a
        with np.errstate(over="ignore", divide="ignore"):
            if not approximate or r == 1:
                return float(np.exp(self.log_expected_entropy))
            # A configuration's expected entropy is about that of its posterior means, less (r − 1) / (2·(r·a + n_j)).
            bias = ((r - 1) / (2 * (r * a[:, None] + self._n_j))).sum(axis=1)
            unobserved = self._times(self._n_unobserved, self._mean(log(r) - (r - 1) / (2 * r * a)))
        return self.posterior_entropy(observed_only=True) - self._mean(bias) + unobserved

    @property
    def log_expected_entropy(self) -> float:
        """ln E, which stays finite where E overflows."""
        log_posterior = self._log_joint - logsumexp(self._log_joint)
        return float(logsumexp(log_posterior + self._parts.log_expected_entropy))

    @property
    def log_me(self) -> float:
        """ln(E · BD), the local score of `MEScore`."""
        return self._score(MAXIMUM_ENTROPY)

    def probabilities(self) -> np.ndarray:
        """The posterior means as an r × q array, the last parent varying fastest. Unobserved: uniform."""
        (table,) = posterior_means(self._dataset.table, self._rule, [(self._child, self._parents)])
        return table.T

    def _to_state(self) -> dict[str, Any]:
        return {
            "data": self._dataset.to_state(),
            "rule": self._rule._asdict(),
            "child": self.child,
            "parents": self.parents,
        }

    def _from_state(self, state: dict[str, Any], version: int) -> None:
        if version == 1:  # It holds the attributes as they were.
            state = state | {"data": state["_dataset"].to_state(), "rule": state["_rule"]._asdict()}
        dataset = Dataset.from_state(state["data"])
        rule = rule_from_state(state["rule"])
        Family.__init__(self, dataset, rule, state["child"], state["parents"])

    def _score(self, formula: int) -> float:
        """The family's score under its prior, by any of the core's formulas."""
        rule = self._rule._replace(formula=formula)
        return score_counts(rule, self._parts.counts, self._parts.shape, new_terms(rule))

    def _p(self, a: float, n_jk: np.ndarray | float, n_j: np.ndarray) -> np.ndarray:
        """The posterior mean p_jk."""
        return (a + n_jk) / (self.n_states * a + n_j)

    def _mean(self, values: np.ndarray) -> float:
        """The posterior mean of a value for each sample size. An infinite one of probability 0 adds nothing."""
        possible = self._posterior > 0
        return float(self._posterior[possible] @ values[possible])

    @staticmethod
    def _times(count: float, each: float) -> float:
        """A product in which 0 times infinity is 0."""
        return count * each if count and each else 0.0

    @property
    def _n_unobserved(self) -> float:
        """The unobserved configurations that have pseudo-counts; infinite where q overflows."""
        return 0.0 if self._rule.spread == OBSERVED else self._parts.shape.q - self.n_observed

    def _state_index(self, v: int) -> pd.Index:
        return pd.Index(self._dataset.states[v], tupleize_cols=False)

    def _configurations(self) -> np.ndarray:
        """The parents' codes in each observed configuration, (parents, configurations), from one of its rows."""
        rows = self._parts.rows[self._parts.counts.starts[:-1]]
        return self._dataset.table.codes[np.ix_(np.array(self._parents, np.int64), rows)]

    def _observed_counts(self) -> np.ndarray:
        """n_jk with its empty cells, (configurations, states)."""
        table = np.zeros((self.n_observed, self.n_states))
        table[self._j, self._dataset.table.codes[self._child, self._parts.rows]] = self._n_jk
        return table

    def _summary(self) -> tuple[str, dict[str, str]]:
        """A title, and the text of each quantity to show."""
        q = self.n_configurations
        q_text = f"{q:,}" if q < _MOST_IN_FULL else f"{Decimal(q):.3e}"  # It may be too large for a float.
        quantities = {
            "effective sample size": self.effective_sample_size,
            "log evidence": self.log_evidence,
            "prior term": self.prior_term,
            "likelihood term": self.likelihood_term,
            "empirical entropy": self.empirical_entropy(),
            "posterior entropy": self.posterior_entropy(),
            "expected entropy": self.expected_entropy(),
        }
        title = f"{self.child} | {', '.join(map(str, self.parents)) or 'no parents'}"
        return title, {
            "states": f"{self.n_states:,}",
            "configurations observed": f"{self.n_observed:,} of {q_text}",
            "effective parameters": f"{self.effective_parameters:,}",
            **{name: f"{value:.6g}" for name, value in quantities.items()},
        }

    def __repr__(self) -> str:
        title, rows = self._summary()
        return "\n".join([f"Family {title}", *(f"  {name:<25}{value}" for name, value in rows.items())])

    def _repr_html_(self) -> str:
        title, rows = self._summary()
        body = "".join(f"<tr><th>{name}</th><td>{value}</td></tr>" for name, value in rows.items())
        heading = f"<caption>Family {html.escape(title)}</caption>"
        # The classes keep a notebook from reading the dollar signs in a name as mathematics.
        return f'<table class="tex2jax_ignore mathjax_ignore">{heading}{body}</table>'
