import numpy as np
import pytest

from pgmpy_bds.core.table import merge_rows


@pytest.mark.parametrize(("n_columns", "n_rows"), [(1, 0), (1, 1), (3, 2000), (40, 700)])
def test_merged_rows_are_the_first_of_their_kind_and_carry_its_weight(n_columns, n_rows):
    rng = np.random.default_rng(0)
    raw = np.ascontiguousarray(
        rng.integers(5, size=(n_columns, 300), dtype=np.uint16)[:, rng.integers(300, size=n_rows)]
    )
    weights, places = rng.integers(3, size=n_rows).astype(float), np.empty(n_rows, np.int64)
    rows, totals = merge_rows(raw, np.full(n_columns, 5), weights, places)
    kinds = {}
    for i in np.flatnonzero(weights):
        kinds.setdefault(raw[:, i].tobytes(), []).append(i)
    assert rows.tolist() == [same[0] for same in kinds.values()]
    assert totals.tolist() == [weights[same].sum() for same in kinds.values()]
    assert all((places[same] == place).all() for place, same in enumerate(kinds.values()))
