"""Imports point down the table of docs/architecture.md."""

import ast
import re
import sys
from importlib.util import resolve_name
from pathlib import Path

import networkx as nx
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


def test_no_modules_import_each_other_in_a_circle():
    names = {module: ".".join(["pgmpy_bds", *module.with_suffix("").parts]) for module in MODULES}
    known = set(names.values())
    graph = nx.DiGraph()
    for module, name in names.items():
        for imported in imports(module):
            graph.add_edges_from((name, own) for own in (imported, imported.rpartition(".")[0]) if own in known)
    assert not list(nx.simple_cycles(graph))


@pytest.mark.parametrize(("library", "layers"), [("argparse", {"cli"}), ("numba", {"jit"})])
def test_a_library_stays_in_its_layers(library, layers):
    assert {layer(module) for module in MODULES for name in imports(module) if name.split(".")[0] == library} == layers


def private_names(module):
    """The private names that a module defines, and those that it takes from an import or from another object."""
    defined, used = set(), {name.rpartition(".")[2] for name in imports(module) if name.startswith("pgmpy_bds.")}
    for node in ast.walk(ast.parse((PACKAGE / module).read_text(encoding="utf-8"))):
        if isinstance(node, (ast.FunctionDef, ast.ClassDef)):
            defined.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            defined.add(node.id)
        elif isinstance(node, ast.Attribute):
            is_own = isinstance(node.ctx, ast.Store) and getattr(node.value, "id", None) == "self"
            (defined if is_own else used).add(node.attr)
        elif isinstance(node, ast.Call) and getattr(node.func, "id", None) in ("getattr", "hasattr"):
            used.add(str(getattr(node.args[1], "value", "")))
    return [{name for name in names if re.match("_[a-zA-Z]", name)} for names in (defined, used)]


def test_no_package_uses_anothers_private_names():
    names, owners = {module: private_names(module) for module in MODULES}, {}
    for module, (defined, _) in names.items():
        for name in defined:
            owners.setdefault(name, set()).add(layer(module))
    of_libraries = {"_replace", "_asdict", "_fields", "_cache"}  # Named tuples and pandas have these too.
    foreign = [
        (str(module), name)
        for module, (_, used) in names.items()
        for name in sorted(used & owners.keys() - of_libraries)
        if layer(module) not in owners[name]
    ]
    assert not foreign


def test_every_library_that_is_imported_is_declared():
    libraries = {name.split(".")[0] for module in MODULES for name in imports(module)} - {"pgmpy_bds"}
    declared = re.findall(r'"([\w-]+)', (PACKAGE.parent / "pyproject.toml").read_text().lower())
    known_as = {"sklearn": "scikit-learn", "python_calamine": "python-calamine"}
    assert {known_as.get(name, name.lower()) for name in libraries - sys.stdlib_module_names} <= set(declared)
