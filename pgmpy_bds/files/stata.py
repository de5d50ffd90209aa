"""From a Stata file to columns of text, with the labels of its values."""

import io
import warnings

import pandas as pd

from .columns import Cells, from_codes
from .limits import check_bytes, check_shape, readable


def read_stata(data: bytes) -> Cells:
    check_bytes(len(data), copies=10)
    with readable("Stata file"), warnings.catch_warnings(), pd.read_stata(io.BytesIO(data), iterator=True) as reader:
        warnings.simplefilter("ignore")
        check_shape(0, len(reader.variable_labels()))
        table = reader.read(convert_categoricals=False)
        labels = reader.value_labels()
        label_sets = getattr(reader, "_lbllist", table.columns)  # pandas refuses a label that two values share.
    columns = []
    for (_, column), label_set in zip(table.items(), label_sets, strict=True):
        codes, distinct = pd.factorize(column.to_numpy() if column.dtype.kind == "f" else column)
        named = labels.get(label_set, {})
        texts = [str(named.get(value, value)).removesuffix(" 00:00:00") for value in distinct]
        columns.append(from_codes(codes, [*texts, ""]))
    return list(table), columns
