import argparse
import warnings

import pytest

from pgmpy_bds import Discretizer, read_table
from pgmpy_bds.checks import reworded

FLAGS = argparse.ArgumentParser()
for flag in "--columns", "--drop", "--na-values", "--continuous":
    FLAGS.add_argument(flag, type=lambda text: text.split(",") if text else [])
for flag in "--encoding", "--delimiter", "--decimal", "--sheet":
    FLAGS.add_argument(flag)
for flag in "--header", "--skip":
    FLAGS.add_argument(flag, type=int)
for flag in "--keep-case", "--day-first":
    FLAGS.add_argument(flag, action="store_true")
FLAGS.add_argument("--bins", type=int, default=4)


def as_flag(option):
    value = "" if option.value is True or option.value is None else option.value
    return f"{option.verb}--{option.name.replace('_', '-')} {value}".strip()


def prepared(path, flags):
    """The file through `read_table` and `Discretizer`, with their arguments given as the command's flags."""
    reading = vars(FLAGS.parse_args(flags))
    preparing = {name: reading.pop(name) for name in ("bins", "continuous", "keep_case", "day_first")}
    table = read_table(path, compact=True, **reading)
    keep = list(table) if reading["columns"] else None
    return Discretizer(keep=keep, na_values=reading["na_values"], **preparing).fit_transform(table)


@pytest.fixture
def read(tmp_path):
    """A file's variables, as lists of text. `read.notes` and `read.states` hold the rest."""

    def read(content, *flags):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(record=True) as notes, reworded(as_flag):
            warnings.simplefilter("always")
            data = prepared(path, flags)
        read.notes = "\n".join(str(note.message) for note in notes)
        read.states = {name: list(map(str, column.cat.categories)) for name, column in data.items()}
        return {
            name: [None if code < 0 else read.states[name][code] for code in column.array.codes]
            for name, column in data.items()
        }

    return read
