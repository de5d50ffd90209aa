"""From the bytes of a text to UTF-8 with plain line ends, in a given or a detected encoding."""

import codecs
import re
from collections.abc import Callable, Iterator
from itertools import islice

from ..checks import advise
from .notes import Caution

_BYTE_ORDER_MARKS = {  # UTF-32's marks begin with UTF-16's, so they come first.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [
    *(f"cp{page}" for page in range(1250, 1258)),  # Windows' pages for Europe and the Middle East.
    "cp874",  # Thai
    "cp932",  # Japanese
    "euc_jis_2004",  # Japanese
    "cp949",  # Korean
    "gb18030",  # Simplified Chinese
    "big5",  # Traditional Chinese
]
_CHUNK_BYTES = 2**22
_HEAD_BYTES = 4096  # The start of a file shows whether it is text, and whether it is UTF-16.
_MOST_MATCHES = 20_000  # Of words or runs of bytes beyond ASCII, from which an encoding is judged.
_SAMPLE_BYTES = 50_000  # Of distinct words, which chardet is shown.
_END_OF_FILE = b"\x1a"  # As MS-DOS marked it.
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x1a]")  # Control characters that have no place in a text.
_BYTES_A_CONTROL = 50  # A file is not text if more than one byte in so many is such a character.
_BINARY_START = bytes(64)  # Nor is it if it starts with so many zeros.
_MOST_QUOTED = 60  # How much of the user's text a message shows.
_LEAST_CONFIDENCE = 0.05  # A guess of chardet's that has no more is never preferred to the Western page.
_SPARE_LETTERS = 8  # Added to a sample's Latin letters, so that one short word with an accent counts as Latin.
# From the surrogate that stands for a byte that is no UTF-8 to that byte's character in cp1252.
# Python's "surrogateescape" decodes the byte b as the character 0xDC00 + b.
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
# Words with a byte beyond ASCII. No code page uses a byte under "0" within a character, so none is cut in two.
_WORDS = re.compile(rb"[A-Za-z ]{0,20}[\x80-\xff][^\r\n,;\t]{0,80}[0-\xff]*")  # With some text on either side.


def to_utf8(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """A text file in UTF-8, with \\n for line ends, and without a byte-order mark and NUL characters.

    An `encoding` of None is detected. `notes` gathers what the user is to be told, and a `Caution` there becomes a
    warning.
    """
    is_detected = encoding is None
    encoding = encoding or _detect(data, notes)
    if encoding != "utf-8" or not _is_utf8(data):
        data = _transcoded(data, encoding, is_detected, notes)
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(_END_OF_FILE)
    head = data[:_HEAD_BYTES]
    if len(_CONTROL.findall(head)) > len(head) / _BYTES_A_CONTROL or head.startswith(_BINARY_START):
        raise ValueError("The input is not text. Save it as CSV, xlsx or Parquet.")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.replace(b"\0", b"")


def decode_all(values: list[bytes], notes: list[str]) -> list[str]:
    """Cells that are stored as bytes, as text in one encoding, or else as hexadecimal digits."""
    joined = b"\n".join(values)
    if _CONTROL.search(joined):
        return [f"0x{value.hex()}" if value else "" for value in values]
    encoding = "utf-8" if _is_utf8(joined) else _guess(joined, notes, remedy="")
    return [value.decode(encoding, "backslashreplace") for value in values]


def find_encoding(data: bytes, notes: list[str]) -> str:
    """UTF-8 if the bytes are valid in it, and otherwise a guess, with a note."""
    return "utf-8" if _is_utf8(data) else _guess(data, notes, advise(" If it looks wrong,", "encoding"))


def latin1_decoder(encoding: str) -> Callable[[str], str]:
    """A function that takes a text that was read as Latin-1, and reads its bytes in `encoding` instead."""
    new_decoder = codecs.getincrementaldecoder(encoding)

    def decode(text: str) -> str:
        if text.isascii():
            return text
        stored = text.encode("latin-1")
        try:
            # A field of fixed width may end within a character. With final=False, that part is left off.
            return new_decoder().decode(stored, final=False)
        except UnicodeError:
            fault = f"The text {stored[:_MOST_QUOTED]!r} is not valid {encoding}, so the file has another encoding."
            raise ValueError(advise(f"{fault} To name it,", "encoding")) from None

    return decode


def _transcoded(data: bytes, encoding: str, is_detected: bool, notes: list[str]) -> bytes:
    """From `encoding` to UTF-8. A file that is detected to be UTF-8 may have stray bytes of cp1252."""
    try:
        return b"".join(text.encode() for text in _decoded(data, encoding))
    except UnicodeError:
        line = _first_bad_line(data, encoding)
    if not is_detected or encoding != "utf-8":
        fault = f"Line {line:,} is not valid {encoding}, so the file mixes encodings or has another one."
        raise ValueError(advise(f"{fault} Correct that line, or", "encoding"))
    notes.append(Caution(f"Line {line:,} is not valid UTF-8, as the rest is. Such stray bytes are read as cp1252."))
    return b"".join(text.translate(_STRAY_BYTES).encode() for text in _decoded(data, encoding, "surrogateescape"))


def _first_bad_line(data: bytes, encoding: str) -> int:
    """The number of the first line that is not valid in this encoding."""
    line = 1
    for text in _decoded(data, encoding, "replace"):
        before, bad, _ = text.partition("\ufffd")  # It replaces each byte that cannot be decoded.
        line += before.count("\n") or before.count("\r")
        if bad:
            break
    return line


def _decoded(data: bytes, encoding: str, errors: str = "strict") -> Iterator[str]:
    """The text in pieces, since one string could take four bytes a character."""
    chunks = (data[start : start + _CHUNK_BYTES] for start in range(0, len(data), _CHUNK_BYTES))
    return codecs.iterdecode(chunks, encoding, errors)


def _is_valid(data: bytes, encoding: str) -> bool:
    try:
        for _ in _decoded(data, encoding):
            pass
    except UnicodeError:
        return False
    return True


def _is_utf8(data: bytes) -> bool:
    return data.isascii() or _is_valid(data, "utf-8")


def _detect(data: bytes, notes: list[str]) -> str:
    """The encoding of a text file."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # In UTF-16, every other byte of a Latin text is 0. It is enough that a quarter of the characters are like that.
    head = data[:_HEAD_BYTES]
    n_even_zeros = head[0::2].count(0)
    n_odd_zeros = head[1::2].count(0)
    if abs(n_even_zeros - n_odd_zeros) > len(head) / 8:  # A character has two bytes, so that is an eighth of them.
        notes.append(Caution(advise("The file has no byte-order mark, but reads as UTF-16. If it is not,", "encoding")))
        return "utf-16-be" if n_even_zeros > n_odd_zeros else "utf-16-le"
    if _is_utf8(data) or _is_mostly_utf8(data):
        return "utf-8"
    return _guess(data, notes, advise(" If it looks wrong,", "encoding"))


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether over two in three of the characters beyond ASCII are valid UTF-8."""
    runs = islice(re.finditer(rb"[\x80-\xff]{1,3000}", data), _MOST_MATCHES)  # The limit bounds the memory.
    text = b"\n".join(run[0] for run in runs).decode("utf-8", "replace")
    n_characters = len(text) - text.count("\n")
    return n_characters > 3 * text.count("\ufffd")  # That character replaces whatever is not valid.


def _guess(data: bytes, notes: list[str], remedy: str) -> str:
    """The likeliest code page in which all of `data` is valid, with a note that shows a word in it."""
    words = _sample_words(data)
    candidates = _ranked_code_pages(b"\n".join(words) + b"\n")
    valid = next(name for name in [*candidates, "latin-1"] if _is_valid(data, name))  # Any bytes are valid Latin-1.
    encoding = codecs.lookup(valid).name
    example = words[0].decode(encoding, "replace").strip()[:_MOST_QUOTED]
    found = f"The text is not UTF-8, so its encoding is a guess: {encoding}, which gives {example!r}."
    notes.append(Caution(found, remedy))
    return encoding


def _sample_words(data: bytes) -> list[bytes]:
    """The first distinct words that have a byte beyond ASCII. The rest of a table says nothing about its encoding."""
    matches = islice(_WORDS.finditer(data), _MOST_MATCHES)
    words = []
    n_bytes = 0
    for word in dict.fromkeys(match[0] for match in matches):
        if n_bytes >= _SAMPLE_BYTES:
            break
        words.append(word)
        n_bytes += len(word)
    return words


def _ranked_code_pages(sample: bytes) -> list[str]:
    """The code pages that chardet finds likely, best first, with a preference for the Western one.

    chardet is a library that guesses encodings. The Western page is cp1252.
    """
    import chardet

    pages = [page for page in _CODE_PAGES if _is_valid(sample, page)] or _CODE_PAGES
    guesses = chardet.detect_all(sample, ignore_threshold=True, include_encodings=pages)
    ranked = [guess["encoding"] for guess in guesses if guess["encoding"]]
    # A few accents among Latin letters say little about the language, and the Western page is the commonest.
    if _has_few_accents(sample):
        western_confidence = sum(guess["confidence"] for guess in guesses if "1252" in str(guess["encoding"]))
        is_first_far_better = guesses[0]["confidence"] > max(_LEAST_CONFIDENCE, 2 * western_confidence)
        ranked.insert(1 if is_first_far_better else 0, "cp1252")
    return ranked


def _has_few_accents(sample: bytes) -> bool:
    """Whether there are about two Latin letters or more for each byte beyond ASCII, and no three of those adjoin."""
    start = sample[: 2 * _SAMPLE_BYTES]
    n_beyond_ascii = len(re.findall(rb"[\x80-\xff]", start))
    n_latin = len(re.findall(rb"[A-Za-z]", start))
    return 2 * n_beyond_ascii < n_latin + _SPARE_LETTERS and not re.search(rb"[\x80-\xff]{3}", sample)
