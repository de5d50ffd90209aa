import numpy as np
import pandas as pd
import pytest

from pgmpy_bds.core.table import Table, merge_rows, units_of_a_row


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


@pytest.mark.parametrize("unit", [1.0, 0.2, np.pi])
def test_a_merged_table_has_each_row_once_with_the_sum_of_its_weights(unit):
    rng = np.random.default_rng(0)
    codes = rng.integers([[3], [300], [2]], size=(3, 20_000)).astype(np.uint16)  # The last line holds marks.
    codes[1] *= codes[0] == 0
    kept = np.arange(0, 20_000, 2, dtype=np.uint32)
    whole = rng.integers(1, 9, len(kept))
    merged = Table(codes, np.array([3, 300]), np.array([2, -1]), kept, unit * whole).merged()
    expected = pd.Series(unit * whole).groupby(list(codes[:, kept])).sum()
    found = pd.Series(merged.weights, pd.MultiIndex.from_arrays(merged.codes)).sort_index()
    assert found.index.tolist() == expected.index.tolist() and found.to_numpy() == pytest.approx(expected.to_numpy())
    assert units_of_a_row(merged.weights) == {1.0: 1, 0.2: 5, np.pi: 0}[unit]  # So they are counted the quick way.
