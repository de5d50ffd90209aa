"""Conditional probability tables under the same priors as the scores."""

from collections.abc import Hashable, Mapping
from decimal import Decimal
from math import prod
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pgmpy.factors.discrete import TabularCPD

from .checks import listing, whole
from .core.posterior_means import posterior_means
from .dataset import encode_columns
from .scores.base import parent_sets
from .scores.classes import StateNames
from .scores.compat import DiscreteParameterEstimator
from .scores.priors import make_rule
from .states import in_order
from .stored import Stored

# Each variable's states, and each node's parents.
States = Mapping[Hashable, list[Any]]
Parents = Mapping[Hashable, list[Hashable]]

_MOST_PARENTS = 63  # A table has an axis for each variable, and NumPy allows 64.
_MOST_IN_FULL = 10**18  # A larger number of cells is shown with an exponent.


class TableTooLarge(ValueError):
    """The table of `node`, which has `n_parents`, would have `n_cells`."""

    def __init__(
        self, message: str, node: Hashable = None, n_parents: int = 0, n_cells: int = 0, max_cells: int = 0
    ) -> None:
        super().__init__(message)  # Unpickling passes the message alone, and then sets the attributes.
        self.node = node
        self.n_parents = n_parents
        self.n_cells = n_cells
        self.max_cells = max_cells


def check_table_sizes(states: States, families: Parents, max_cells: int) -> None:
    """Raise `TableTooLarge` for the first family that has too many cells or too many parents."""
    for node, parents in families.items():
        n_cells = prod(len(states[name]) for name in [node, *parents])
        if n_cells > max_cells:
            size = f"{n_cells:,}" if n_cells < _MOST_IN_FULL else f"{Decimal(n_cells):.3e}"
            fault = f"The table of {node!r} would have {size} cells, but max_cells is {max_cells:,}."
            message = f"{fault} Give the node fewer parents, or raise max_cells."
        elif len(parents) > _MOST_PARENTS:
            message = f"{node!r} has {len(parents)} parents. A table can have at most {_MOST_PARENTS}."
        else:
            continue
        raise TableTooLarge(message, node=node, n_parents=len(parents), n_cells=n_cells, max_cells=max_cells)


def to_cpds(states: States, families: Parents, tables: Mapping[Hashable, np.ndarray]) -> list[TabularCPD]:
    """`tables` has an (r, q) array for each of `families`, the last parent varying fastest."""
    cpds = []
    for node, parents in families.items():
        cpd = TabularCPD(
            variable=node,
            variable_card=len(states[node]),
            values=tables[node],
            evidence=parents or None,
            evidence_card=[len(states[name]) for name in parents] or None,
            state_names={name: list(states[name]) for name in [node, *parents]},
        )
        cpds.append(cpd)
    return cpds


def reordered_tables(
    states: States, families: Parents, tables: Mapping[Hashable, np.ndarray], wanted: States
) -> dict[Hashable, np.ndarray]:
    """The (r, q) `tables` over `states`, for the same states listed as in `wanted`."""
    moved = {}  # For each variable whose order changes, the present place of each wanted state.
    for name, own in states.items():
        if own != wanted[name]:
            place = {state: k for k, state in enumerate(own)}
            moved[name] = [place[state] for state in wanted[name]]
    reordered = {}
    for node, table in tables.items():
        family = [node, *families[node]]
        sizes = [len(states[name]) for name in family]
        for axis, name in enumerate(family):
            if name in moved:
                # (earlier members, this one, later ones)
                around_axis = table.reshape(prod(sizes[:axis]), sizes[axis], -1)
                table = around_axis[:, moved[name]].reshape(sizes[0], -1)
        reordered[node] = table
    return reordered


class DirichletEstimator(Stored, DiscreteParameterEstimator):
    """Posterior means, for `model.fit(data, estimator=...)`. An unobserved configuration is uniform.

    Parameters
    ----------
    prior : {"bds", "bdeu", "bdj", "k2", "bdla"}, default "bds"
    equivalent_sample_size : float or "auto", default 1.0
        Under "auto", `sample_sizes` or "bdla", the means are averaged over α, weighted by their evidence.
    max_cells : int, default 50,000,000
        The largest table allowed. A cell takes 8 bytes, and about 32 while pgmpy copies it.

    The other arguments are those of `MEScore`. Weights go to `fit`, as in pgmpy.

    Attributes
    ----------
    parameters_ : list of TabularCPD
    state_names_ : dict

    Examples
    --------
    >>> from pgmpy.models import DiscreteBayesianNetwork
    >>> data = pd.DataFrame({"X": [0, 0, 0, 1], "Z": [0, 0, 1, 1]})
    >>> model = DiscreteBayesianNetwork([("Z", "X")]).fit(data, estimator=DirichletEstimator())
    >>> model.get_cpds("X").get_values().tolist()
    [[0.9, 0.5], [0.1, 0.5]]
    """

    _tags = {"supports_latent_variables": False, "supports_weighted_data": True}

    def __init__(
        self,
        prior: str = "bds",
        equivalent_sample_size: float | str = 1.0,
        L: int = 2,
        state_names: StateNames | None = None,
        *,
        sample_sizes: ArrayLike | None = None,
        size_weights: ArrayLike | None = None,
        missing: str = "raise",
        interventions: pd.DataFrame | None = None,
        max_cells: int = 50_000_000,
    ) -> None:
        self.prior = prior
        self.equivalent_sample_size = equivalent_sample_size
        self.L = L
        self.sample_sizes = sample_sizes
        self.size_weights = size_weights
        self.missing = missing
        self.interventions = interventions
        self.max_cells = max_cells
        super().__init__(state_names=state_names)

    def fit(self, model: Any, data: pd.DataFrame, sample_weight: ArrayLike | None = None) -> "DirichletEstimator":
        """Estimate a table for each node of `model`, which is not modified."""
        rule = make_rule(self.prior, self.equivalent_sample_size, self.L, self.sample_sizes, self.size_weights)
        max_cells = whole("max_cells", self.max_cells, 1)
        families = {node: in_order(parents) for node, parents in parent_sets(model).items()}
        if latents := getattr(model, "latents", None):
            raise ValueError(f"model has the latent variables {listing(latents)}. Use pgmpy's DiscreteEM for it.")
        given = self.state_names
        if isinstance(given, Mapping):  # pgmpy's DiscreteEM also lists the states of latent variables that it took out.
            given = {name: own for name, own in given.items() if name in families}
        dataset = encode_columns(data, families, given, sample_weight, self.missing, self.interventions)
        states = dict(zip(dataset.variables, dataset.states, strict=True))
        check_table_sizes(states, families, max_cells)
        # The columns' positions, the child's first.
        places = [dataset.family(node, parents) for node, parents in families.items()]
        means = posterior_means(dataset.table, rule, [(child, parents) for child, *parents in places])
        tables = {node: own.T for node, own in zip(families, means, strict=True)}  # From (q, r) to pgmpy's (r, q).
        self.state_names_ = states
        self.parameters_ = to_cpds(states, families, tables)
        self._is_fitted = True
        return self
