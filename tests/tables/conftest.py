import warnings

import pytest

from pgmpy_bds.cli.options import parse
from pgmpy_bds.cli.table import load


@pytest.fixture
def read(tmp_path):
    """What the command learns from, as lists of text. `read.notes`, `read.states` and `read.weights` hold the rest."""

    def read(content, *flags):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            data, read.weights = load(parse(["learn", str(path), *flags]))
        read.notes = "\n".join(str(note.message) for note in notes)
        read.states = {name: list(map(str, column.cat.categories)) for name, column in data.items()}
        return {
            name: [None if code < 0 else read.states[name][code] for code in column.array.codes]
            for name, column in data.items()
        }

    return read
