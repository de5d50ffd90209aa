"""A learner's pgmpy model and the support of its arcs, each worked out when it is first needed."""

from collections.abc import Hashable
from functools import partial
from typing import Any

from ..core.priors import Rule
from ..parameters import TableTooLarge, reordered_tables
from .fitting.estimating import check_sizes, estimate_tables
from .fitting.pipeline import Learned
from .fitting.support import CountedFamily, Support, arc_support, count_families
from .model import Parts


class LazyModel:
    """Holds one of three things: the model, the coded rows that it will come from, or why it is too large.

    It is an object of its own, so that asking a question changes no attribute of the learner, as scikit-learn demands.
    """

    def __init__(
        self, model: Any = None, too_large: tuple[Any, ...] | None = None, support: Support | None = None
    ) -> None:
        self._model = model
        # The call that gives the model and the counts. It holds the rows.
        self._estimate: partial[tuple[Any, list[CountedFamily]]] | None = None
        self.too_large = too_large  # The arguments of a `TableTooLarge`.
        self._support = support
        self._families: list[CountedFamily] | None = None  # The counts that the support will come from.

    @classmethod
    def of(cls, learned: Learned, rule: Rule | None, nodes: list[Hashable]) -> "LazyModel":
        """The model of a learned graph, with its `nodes` in this order. A `rule` replaces the score's prior."""
        try:
            check_sizes(learned)
        except TableTooLarge as error:
            return cls(too_large=(str(error), error.node, error.n_parents, error.n_cells, error.max_cells))
        lazy = cls()
        lazy._estimate = partial(_model_and_counts, learned, rule, nodes)
        return lazy

    def get(self) -> Any:
        """The model. Once it is estimated, the rows are let go."""
        if self.too_large:
            raise TableTooLarge(*self.too_large)
        estimate = self._estimate  # Another thread may clear the attribute.
        if estimate is not None:
            self._model, self._families = estimate()
            self._estimate = None
        return self._model

    def support(self) -> Support | None:
        """The log Bayes factor for each arc, if it is known. Once it is worked out, the counts are let go."""
        if not self.too_large:
            self.get()  # This also counts the families.
        families = self._families  # Another thread may clear the attribute.
        if families is not None:
            self._support = arc_support(families)
            self._families = None
        return self._support


def _model_and_counts(learned: Learned, rule: Rule | None, nodes: list[Hashable]) -> tuple[Any, list[CountedFamily]]:
    """pgmpy's model, in which the states are back in their columns' own order, and the counts of its families."""
    parts = estimate_tables(learned, rule)  # Here each variable's ordered states come first.
    model_states = learned.table.model_states
    states = {name: model_states[name] for name in nodes}
    tables = reordered_tables(parts.states, parts.parents, parts.tables, states)
    return Parts(states=states, parents=parts.parents, tables=tables).model(), count_families(learned)
