"""Imports point down the table of docs/architecture.md."""

import ast
import re
from importlib.util import resolve_name
from pathlib import Path

import pytest

import pgmpy_bds

PACKAGE = Path(pgmpy_bds.__file__).parent
PAGE = (Path(__file__).parents[1] / "docs" / "architecture.md").read_text(encoding="utf-8")
ROWS = re.findall(r"^\| (`.*?) \|", PAGE.split("\n## ")[0], re.MULTILINE)
DEPTH = {name: depth for depth, row in enumerate(ROWS) for name in re.findall(r"`(\w+)", row)}
MODULES = [
    path.relative_to(PACKAGE) for path in sorted(PACKAGE.rglob("*.py")) if path.parent != PACKAGE or path.name[0] != "_"
]


def imports(module):
    """The full name of everything that a module imports, also inside its functions."""
    package = ".".join(["pgmpy_bds", *module.parts[:-1]])
    for node in ast.walk(ast.parse((PACKAGE / module).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{source}.{alias.name}" for alias in node.names)


def layer(module):
    return module.parts[0].removesuffix(".py")


def test_the_page_lists_every_layer():
    assert set(DEPTH) == set(map(layer, MODULES))


def test_imports_point_down():
    upward = [
        (str(module), name)
        for module in MODULES
        for name in imports(module)
        if (found := re.match(r"pgmpy_bds\.([a-z]\w*)", name)) and DEPTH[found[1]] < DEPTH[layer(module)]
    ]
    assert not upward


@pytest.mark.parametrize(("library", "layers"), [("argparse", {"cli"}), ("numba", {"core", "engine"})])
def test_a_library_stays_in_its_layers(library, layers):
    assert {layer(module) for module in MODULES for name in imports(module) if name.split(".")[0] == library} == layers


def test_only_the_scores_know_their_private_members():
    texts = {module: (PACKAGE / module).read_text(encoding="utf-8") for module in MODULES}
    assert {layer(module) for module, text in texts.items() if re.search(r"\._(dataset|rule)\b", text)} == {"scores"}
