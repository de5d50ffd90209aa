"""The text of an XMLBIF file as tables."""

import codecs
import re
from math import prod
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from ..prepare.text import quoted
from .bif import Table, xml_name
from .limits import MAX_ELEMENTS
from .parse import DeclaredVariable, FamilyNames, ParsedNetwork, checked_states, find_record, parse_numbers

_DECLARED_ENCODING = re.compile(rb"""<\?xml\s[^>]{0,100}?\bencoding\s*=\s*["']([\w.:-]+)["']""")
# Programs that declare one of these encodings write its extension, as the WHATWG Encoding Standard also assumes.
_EXTENSIONS = {"gb2312": "gb18030", "gbk": "gb18030", "shift_jis": "cp932", "euc_kr": "cp949"}
_JAVA_NAMES = {"windows-31j": "cp932", "windows-874": "cp874", "x-sjis": "cp932"}  # That Python does not know.
# Literal text, a comment, or the aGrUM library's <!- remark ->, which is no XML. An unclosed one runs to the end.
_CDATA_OR_COMMENT = re.compile(rb"(<!\[CDATA\[.*?(?:\]\]>|\Z))|<!--.*?(?:-->|\Z)|<!-[^>]*>?", re.DOTALL)
_DAMAGED = "The XML is damaged ({}). Save the network again."


def parse_xmlbif(data: bytes) -> ParsedNetwork:
    """Read XMLBIF 0.3, and the older tags VALUE and PROBABILITY."""
    root = _xml_tree(_without_comments(_as_utf8(data)))
    network = root if root.tag == "NETWORK" else root.find("NETWORK")
    if network is None:
        raise ValueError("This XML is no XMLBIF: it has no <NETWORK>. Save the network as XMLBIF or BIF.")
    variables = [_variable(element) for element in network.iterfind("VARIABLE")]
    definitions = [element for element in network if element.tag in ("DEFINITION", "PROBABILITY")]
    families = [
        FamilyNames(child=xml_name(_only_text(definition, "FOR")), parents=_names(definition, "GIVEN"))
        for definition in definitions
    ]
    states = checked_states(variables, families)

    tables = {}
    for (child, parents), definition in zip(families, definitions, strict=True):
        shape = [len(states[member]) for member in [*parents, child]]  # The child varies fastest.
        values = parse_numbers(_only_text(definition, "TABLE"), prod(shape), child).reshape(shape)
        tables[child] = Table(name=child, states=states[child], parents=parents, values=np.moveaxis(values, -1, 0))
    # The record is the line in which a learner saved its columns' types and bins. Another tool's file has none.
    record = find_record(_names(network, "PROPERTY"))
    return ParsedNetwork(tables=[tables[name] for name in states], record=record)


def _variable(element: Element) -> DeclaredVariable:
    name = xml_name(_only_text(element, "NAME"))
    if element.get("TYPE", "").lower() in ("decision", "utility"):
        raise ValueError(f"{quoted([name])} is a decision or a utility. Use chance variables alone.")
    return DeclaredVariable(name=name, states=_names(element, "OUTCOME", "VALUE"))


def _names(element: Element, *tags: str) -> list[str]:
    """The texts of the children that have one of these tags."""
    return [xml_name(child.text or "") for child in element if child.tag in tags]


def _only_text(element: Element, tag: str) -> str:
    """The text of the one child that has this tag."""
    children = element.findall(tag)
    if len(children) != 1:
        raise ValueError(f"A <{element.tag}> has {len(children)} of <{tag}>. Give it one.")
    return children[0].text or ""


def _as_utf8(data: bytes) -> bytes:
    """The XML in UTF-8. expat itself knows no other encoding with several bytes to a character than UTF-16."""
    try:
        encoding = _find_encoding(data)
        return data if encoding == "utf-8" else data.decode(encoding).encode()
    except (LookupError, UnicodeError) as error:
        raise ValueError(_DAMAGED.format(error)) from None


def _find_encoding(data: bytes) -> str:
    """The encoding that the first bytes show, or that the XML declares, or else UTF-8."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # XML starts with an ASCII character. In UTF-16 one of its two bytes is 0, and which one tells their order.
    if data.startswith(b"\0"):
        return "utf-16-be"
    if data[1:2] == b"\0":
        return "utf-16-le"
    declaration = _DECLARED_ENCODING.match(data)
    if not declaration:
        return "utf-8"
    declared = declaration[1].decode().lower()
    encoding = codecs.lookup(_JAVA_NAMES.get(declared, declared)).name
    return _EXTENSIONS.get(encoding, encoding)


def _without_comments(data: bytes) -> bytes:
    """The XML without its comments. aGrUM writes and reads some that expat refuses, such as one that holds "--"."""
    if b"<!-" not in data:
        return data
    return _CDATA_OR_COMMENT.sub(lambda match: match[1] or b"", data)  # Group 1 is literal text, which stays.


def _xml_tree(data: bytes) -> Element:
    """The tree of XML in UTF-8, whatever it declares, with its tags in capitals."""
    builder = TreeBuilder()
    n_elements = 0

    def start_element(tag: str, attributes: dict[str, str]) -> None:
        nonlocal n_elements
        n_elements += 1
        if n_elements > MAX_ELEMENTS:
            raise ValueError(f"The XML has more elements than the limit of {MAX_ELEMENTS:,}. Use a smaller network.")
        builder.start(tag.upper(), attributes)

    def refuse_entity(*_: object) -> None:
        raise ValueError("The XML has entities of its own, which could grow without limit or read a file. Remove them.")

    parser = expat.ParserCreate("utf-8")
    parser.StartElementHandler = start_element
    parser.EndElementHandler = lambda tag: builder.end(tag.upper())
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entity
    parser.SkippedEntityHandler = refuse_entity
    parser.buffer_text = True  # Text comes in large pieces, and not line by line.
    parser.specified_attributes = True  # A DTD's defaults are not copied into every element.
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        raise ValueError(_DAMAGED.format(error)) from None
    return builder.close()
