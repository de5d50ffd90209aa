"""`read_network`: a fitted learner from a BIF or XMLBIF file."""

import gzip
import os
import zlib
from typing import TYPE_CHECKING, Any

import numpy as np

from ..checks import warn
from ..prepare.text import quoted
from .bif import MAX_BYTES, Table
from .parse import parse_bif, parse_xmlbif
from .saved import damaged, read_record

if TYPE_CHECKING:
    from ..learner import NetworkLearner

# How far a distribution's sum may be from 1: and be left as the file has it, or be scaled with a warning.
_SINGLE_PRECISION, _THREE_DIGITS = 1e-5, 5e-3


def read_network(path: str | os.PathLike[str]) -> "NetworkLearner":
    """Open a saved network as a fitted `NetworkLearner`. No code from the file is run.

    A learner that `write_network` saved has its types, spellings, bins and open directions again. In any other file
    the states are text, which a value matches as it is written: 1 is the state "1".

    Parameters
    ----------
    path : str or path
        A BIF or XMLBIF file, which may be compressed with gzip.

    Examples
    --------
    >>> from importlib.resources import files
    >>> asia = read_network(files("pgmpy") / "utils/example_models/asia.bif.gz")
    >>> asia.query("lung", {"smoke": "yes"}).round(3).to_dict()
    {'yes': 0.1, 'no': 0.9}
    """
    if not isinstance(path, (str, os.PathLike)):
        raise TypeError(f"path must be a file's name, such as 'network.xmlbif', not {type(path).__name__}.")
    try:
        data = _contents(os.path.expanduser(path))
        is_xml = data.lstrip(b"\xef\xbb\xbf\xfe\xff\0 \t\r\n").startswith(b"<")
        tables, line = (parse_xmlbif if is_xml else parse_bif)(data)
        return _learner(_normalised(tables, path), None if line is None else read_record(line))
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None


def _contents(path: str) -> bytes:
    with open(path, "rb") as file:
        too_large = os.fstat(file.fileno()).st_size > MAX_BYTES
        source = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
        try:
            data = b"" if too_large else source.read(MAX_BYTES + 1)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise ValueError(f"The compressed file is damaged ({error}). Copy or save it again.") from None
    if too_large or len(data) > MAX_BYTES:
        raise ValueError(f"The file is larger than the limit of {MAX_BYTES >> 20} MiB. Use a smaller network.")
    return data


def _normalised(tables: list[Table], path: object) -> list[Table]:
    scaled, rounded = [], []
    for table in tables:
        if not ((table.values >= 0) & (table.values <= 1 + _THREE_DIGITS)).all():
            raise ValueError(f"The table of {quoted([table.name])} holds a number that is no probability. Correct it.")
        sums = table.values.sum(axis=0)
        worst = float(np.ravel(sums)[np.argmax(abs(sums - 1))])
        if abs(worst - 1) > _THREE_DIGITS:
            raise ValueError(f"A row of the table of {quoted([table.name])} sums to {worst:g}, not to 1. Correct it.")
        if abs(worst - 1) > _SINGLE_PRECISION:
            rounded.append(table.name)
            table = table._replace(values=table.values / sums)
        scaled.append(table)
    if rounded:
        warn(f"{path}: The probabilities of {quoted(rounded)} are rounded, so they are scaled to sum to 1.")
    return scaled


def _learner(tables: list[Table], record: dict[str, Any] | None) -> "NetworkLearner":
    from ..learner.model import Parts  # These import pgmpy, which a refusal need not wait for.
    from ..learner.record import from_record, from_text

    def parts(states: dict[Any, list[Any]], own: list[Table]) -> Parts:
        names = {table.name: name for name, table in zip(states, own, strict=True)}
        parents, values = {}, {}
        for name, table in zip(states, own, strict=True):
            parents[name] = [names[parent] for parent in table.parents]
            # In BIF a variable of one state has a second, which is cut off here.
            real = table.values[tuple(slice(len(states[member])) for member in [name, *parents[name]])]
            if (real.sum(axis=0) < 1 - _THREE_DIGITS).any():
                raise ValueError(f"it lacks a state of {name!r}")
            values[name] = real.reshape(len(states[name]), -1)
        return Parts(states, parents, values)

    if record is None:
        return from_text(parts({table.name: table.states for table in tables}, tables))
    by_name = {table.name: table for table in tables}
    try:
        if dict(record["written"]) != {table.name: table.states for table in tables}:
            raise ValueError("the file has other variables or states")
        return from_record(parts(record["states"], [by_name[name] for name, _ in record["written"]]), record)
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
        raise damaged(error) from None
