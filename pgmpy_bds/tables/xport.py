"""Take one data set out of a SAS transport file, which may hold several.

The file is made of records of 80 bytes. Three describe the library. Each data set then starts with a header record,
and nothing else marks the end of the one before (SAS's technical paper TS-140).
"""

import re

from ..checks import Message, Option, advise, listing
from .notes import Caution

_RECORD_BYTES = 80
# SAS calls a data set a member, and all those of a file its library.
_MEMBER_HEADER = re.compile(rb"HEADER RECORD\*{7}(MEMBER|MEMBV8)  HEADER RECORD!{7}")
_NAME_OFFSET = 2 * _RECORD_BYTES + 8  # From the header. The name follows "SAS     " in the third record.
_NAME_BYTES = {b"MEMBER": 8, b"MEMBV8": 32}  # In versions 5 and 8 of the format.


def one_data_set(data: bytes, wanted: str | None, notes: list[str]) -> bytes:
    """The file with only the data set of that name, or else the first."""
    headers = [match for match in _MEMBER_HEADER.finditer(data) if match.start() % _RECORD_BYTES == 0]
    if not headers:  # The file is damaged, as its reader will say.
        return data
    names = []
    for header in headers:
        start = header.start() + _NAME_OFFSET
        names.append(data[start : start + _NAME_BYTES[header[1]]].decode("latin-1").strip("\0 "))

    chosen = 0
    if wanted is not None:
        upper_names = [name.upper() for name in names]  # Letter case does not count in SAS's names.
        if str(wanted).upper() not in upper_names:
            raise ValueError(Message(Option("sheet"), f" must be one of {listing(names)}, not {wanted!r}."))
        chosen = upper_names.index(str(wanted).upper())
    elif len(names) > 1:
        found = f"The file has {len(names)} data sets, {listing(names)}; the first is read."
        # A `Caution` is given as a warning. `advise` adds "pass sheet=", the argument from which `wanted` comes.
        notes.append(Caution(advise(f"{found} For another,", "sheet")))
    if len(names) == 1:
        return data

    # Where each data set starts, and then the end of the file.
    bounds = [*(header.start() for header in headers), len(data)]
    library = data[: bounds[0]]
    return library + data[bounds[chosen] : bounds[chosen + 1]]
