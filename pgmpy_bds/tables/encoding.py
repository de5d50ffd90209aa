"""From a text file's bytes to UTF-8 with plain line ends."""

import codecs
import re
from collections.abc import Iterator
from itertools import islice

from ..checks import Message, advise

_MARKS = {  # UTF-32's marks begin with UTF-16's, so they come first.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [
    *(f"cp{page}" for page in range(1250, 1258)),
    "cp874",
    "cp932",
    "euc_jis_2004",
    "cp949",
    "gb18030",
    "big5",
]
_CHUNK = 2**22
_STRAY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
# No code page uses a byte under "0" within a character, so a sample that is cut at one stays valid.
_WORDS = re.compile(rb"[A-Za-z ]{0,20}[\x80-\xff][^\r\n,;\t]{0,80}[0-\xff]*")


def to_utf8(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    is_guess, encoding = encoding is None, encoding or _detect(data, notes)
    if encoding != "utf-8" or not (data.isascii() or _fits(data, encoding)):
        try:
            data = b"".join(text.encode() for text in _decoded(data, encoding))
        except UnicodeError:
            line = _first_bad_line(data, encoding)
            if not is_guess or encoding != "utf-8":
                fault = f"Line {line:,} is not valid {encoding}, so the file mixes encodings or has another one."
                raise ValueError(advise(f"{fault} Correct that line, or", "encoding")) from None
            notes.append(f"Line {line:,} is not valid UTF-8, as the rest is. Such stray bytes are read as cp1252.")
            data = b"".join(text.translate(_STRAY).encode() for text in _decoded(data, encoding, "surrogateescape"))
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    head = data[:4096]
    if len(re.findall(rb"[\x01-\x08\x0e-\x1a]", head)) > len(head) / 50 or head.startswith(bytes(64)):
        raise ValueError("The input is not text. Save it as CSV, xlsx or Parquet.")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.replace(b"\0", b"")


def decode_all(values: list[bytes], notes: list[str]) -> list[str]:
    """Cells that are stored as bytes: text in one encoding, or else hexadecimal digits."""
    joined = b"\n".join(values)
    if not re.search(rb"[\x01-\x08\x0e-\x1a]", joined):
        encoding = "utf-8" if _fits(joined, "utf-8") else _guess(joined, notes, "")
        return [value.decode(encoding, "backslashreplace") for value in values]
    return [f"0x{value.hex()}" if value else "" for value in values]


def _first_bad_line(data: bytes, encoding: str) -> int:
    line = 1
    for text in _decoded(data, encoding, "replace"):
        before, bad, _ = text.partition("\ufffd")
        line += before.count("\n") or before.count("\r")
        if bad:
            break
    return line


def _decoded(data: bytes, encoding: str, errors: str = "strict") -> Iterator[str]:
    """In pieces, since one string could take four bytes a character."""
    return codecs.iterdecode((data[i : i + _CHUNK] for i in range(0, len(data), _CHUNK)), encoding, errors)


def _fits(data: bytes, encoding: str) -> bool:
    try:
        return all(_decoded(data, encoding))
    except UnicodeError:
        return False


def _detect(data: bytes, notes: list[str]) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if abs(even - odd) > len(data[:4096]) / 8:
        notes.append(advise("The file has no byte-order mark, but reads as UTF-16. If it is not,", "encoding"))
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii() or _fits(data, "utf-8"):
        return "utf-8"
    runs = islice(re.finditer(rb"[\x80-\xff]{1,3000}", data), 20_000)
    text = b"\n".join(run[0] for run in runs).decode("utf-8", "replace")
    if len(text.replace("\n", "")) > 3 * text.count("\ufffd"):
        return "utf-8"  # But for a stray byte.
    return _guess(data, notes, advise(" If it looks wrong,", "encoding"))


def _guess(data: bytes, notes: list[str], remedy: str) -> str:
    import chardet

    words, size = [], 0
    for word in dict.fromkeys(match[0] for match in islice(_WORDS.finditer(data), 20_000)):
        if size < 50_000:
            words.append(word)
            size += len(word)
    sample = b"\n".join(words) + b"\n"
    pages = [page for page in _CODE_PAGES if _fits(sample, page)] or _CODE_PAGES
    guesses = chardet.detect_all(sample, ignore_threshold=True, include_encodings=pages)
    candidates = [guess["encoding"] for guess in guesses if guess["encoding"]]
    # A few accents among Latin letters say little about the language, and the Western page is the commonest.
    n_high, n_latin = (len(re.findall(kind, sample[:100_000])) for kind in (rb"[\x80-\xff]", rb"[A-Za-z]"))
    if 2 * n_high < n_latin + 8 and not re.search(rb"[\x80-\xff]{3}", sample):
        western = sum(guess["confidence"] for guess in guesses if "1252" in str(guess["encoding"]))
        candidates.insert(guesses[0]["confidence"] > max(0.05, 2 * western), "cp1252")
    encoding = next(codecs.lookup(name).name for name in [*candidates, "latin-1"] if _fits(data, name))
    example = words[0].decode(encoding, "replace").strip()[:60]
    found = f"The text is not UTF-8, so its encoding is a guess: {encoding}, which gives {example!r}."
    notes.append(Message(found, remedy))
    return encoding
