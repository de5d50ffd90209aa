"""`read_network`: a fitted learner from a BIF or XMLBIF file."""

import gzip
import os
import zlib
from typing import TYPE_CHECKING, Any

import numpy as np

from ..checks import note
from ..prepare.text import quoted
from .bif import Table
from .limits import MAX_BYTES
from .parse_bif import parse_bif
from .parse_xmlbif import parse_xmlbif
from .saved import damaged, read_record

if TYPE_CHECKING:
    from ..learner import NetworkLearner
    from ..learner.model import Parts

# How far the sum of a row's probabilities may be from 1.
_SINGLE_PRECISION = 1e-5  # Up to here, the row is left as the file has it.
_THREE_DIGITS = 5e-3  # Up to here, it is scaled, with a note.
_GZIP_START = b"\x1f\x8b"
_BEFORE_XML = b"\xef\xbb\xbf\xfe\xff\0 \t\r\n"  # Byte-order marks, the zeros of UTF-16, and white space.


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
        is_xml = data.lstrip(_BEFORE_XML).startswith(b"<")
        network = parse_xmlbif(data) if is_xml else parse_bif(data)
        tables = _normalised(network.tables, path)
        # The *record* is the line in which `write_network` saved a learner's true names, types and bins.
        if network.record is None:
            return _learner_with_text_states(tables)
        return _recorded_learner(tables, read_record(network.record))
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None


def _contents(path: str) -> bytes:
    """The bytes of a file, unpacked if it is compressed with gzip."""
    with open(path, "rb") as file:
        _check_length(os.fstat(file.fileno()).st_size)
        is_compressed = file.peek(2).startswith(_GZIP_START)
        source = gzip.GzipFile(fileobj=file) if is_compressed else file
        try:
            data = source.read(MAX_BYTES + 1)  # One byte more shows that it is too large.
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise ValueError(f"The compressed file is damaged ({error}). Copy or save it again.") from None
    _check_length(len(data))
    return data


def _check_length(n_bytes: int) -> None:
    if n_bytes > MAX_BYTES:
        raise ValueError(f"The file is larger than the limit of {MAX_BYTES / 2**20:g} MiB. Use a smaller network.")


def _normalised(tables: list[Table], path: object) -> list[Table]:
    """The tables, scaled to sum to 1 where their numbers are rounded. Any that holds no probabilities is refused."""
    normalised = []
    rounded = []
    for table in tables:
        are_probabilities = (table.values >= 0) & (table.values <= 1 + _THREE_DIGITS)
        if not are_probabilities.all():
            raise ValueError(f"The table of {quoted([table.name])} holds a number that is no probability. Correct it.")
        sums = table.values.sum(axis=0)  # Axis 0 is the child's, so this is a sum for each configuration.
        worst = float(np.ravel(sums)[np.argmax(abs(sums - 1))])  # The sum that is farthest from 1.
        if abs(worst - 1) > _THREE_DIGITS:
            raise ValueError(f"A row of the table of {quoted([table.name])} sums to {worst:g}, not to 1. Correct it.")
        if abs(worst - 1) > _SINGLE_PRECISION:
            rounded.append(table.name)
            table = table._replace(values=table.values / sums)
        normalised.append(table)
    if rounded:
        note(f"{path}: The probabilities of {quoted(rounded)} are rounded, so they are scaled to sum to 1.")
    return normalised


def _learner_with_text_states(tables: list[Table]) -> "NetworkLearner":
    """The learner of a file without a record."""
    from ..learner.record import from_text  # This imports pgmpy, which a refusal need not wait for.

    return from_text(_parts({table.name: table.states for table in tables}, tables))


def _recorded_learner(tables: list[Table], record: dict[str, Any]) -> "NetworkLearner":
    """The learner that was saved. The record has its true names, and lists the texts that were "written" for them."""
    from ..learner.record import from_record

    by_name = {table.name: table for table in tables}
    try:
        # "written" has a pair for each variable, in the learner's order: its name and its states as the file has them.
        if dict(record["written"]) != {table.name: table.states for table in tables}:
            raise ValueError("the file has other variables or states")
        in_order = [by_name[name] for name, _ in record["written"]]
        return from_record(_parts(record["states"], in_order), record)
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
        raise damaged(error) from None


def _parts(states: dict[Any, list[Any]], tables: list[Table]) -> "Parts":
    """The network under the names and `states` of the learner, whose variables are in the order of the `tables`."""
    from ..learner.model import Parts

    true_name = {table.name: name for name, table in zip(states, tables, strict=True)}
    parents = {}
    values = {}
    for name, table in zip(states, tables, strict=True):
        parents[name] = [true_name[parent] for parent in table.parents]
        # Our BIF gives a variable of one state a second, of probability 0, for pyAgrum's sake. It is cut off here.
        true_states = tuple(slice(len(states[member])) for member in [name, *parents[name]])
        own = table.values[true_states]
        if (own.sum(axis=0) < 1 - _THREE_DIGITS).any():  # What was cut off had some probability.
            raise ValueError(f"it lacks a state of {name!r}")
        values[name] = own.reshape(len(states[name]), -1)  # (r, q)
    return Parts(states=states, parents=parents, tables=values)
