"""The cache never serves the code of another version, however the package is installed."""

import compileall
import os
import shutil
import subprocess
import sys
from collections import namedtuple
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest

import pgmpy_bds
from pgmpy_bds.jit import cache, digests
from pgmpy_bds.jit.kernels import kernel, policy

SOURCE = """
from typing import NamedTuple
import numpy as np
from pgmpy_bds.jit.kernels import inline, inner

FACTOR = 2.0
STEPS = np.arange(2000)

class Pair(NamedTuple):
    low: float
    high: float

@inner
def helper(x):
    return FACTOR * x + limits.MOST

def body(x):
    return Pair(helper(x), STEPS[1000]).low + 1  # A comment.

def unused(x):
    return -x
"""


def body_of(source, most=5, path="formulas.py"):
    limits = ModuleType("made_up.limits")
    limits.MOST = most
    namespace = {"__name__": "made_up.formulas", "limits": limits}
    exec(compile(source, path, "exec"), namespace)
    return namespace["body"]


@pytest.mark.parametrize(
    ("old", "new", "renews"),
    [
        ("+ 1", "+ 2", True),
        ("+ 1", "+ 1.0", True),
        ("FACTOR * x", "FACTOR / x", True),
        ("FACTOR = 2.0", "FACTOR = 3.0", True),
        ("np.arange(2000)", "np.arange(2000) * (np.arange(2000) != 1000)", True),
        ("    low: float\n    high: float", "    high: float\n    low: float", True),
        (").low", ").high", True),
        ("@inner", "@inline", True),
        ("# A comment.", "# Another.\n\n", False),
        ("return -x", "return x", False),
    ],
)
def test_an_edit_renews_a_kernel_if_it_reaches_that(old, new, renews):
    assert old in SOURCE
    assert (digests.of_kernel(body_of(SOURCE)) != digests.of_kernel(body_of(SOURCE.replace(old, new)))) == renews


def test_a_constant_of_another_module_counts_and_the_path_does_not():
    usual = digests.of_kernel(body_of(SOURCE))
    assert digests.of_kernel(body_of(SOURCE, most=6)) != usual
    assert digests.of_kernel(body_of(SOURCE, path="elsewhere.py")) == usual


@pytest.mark.parametrize(("owner", "name"), [(cache, "__version__"), (sys, "abiflags")])
def test_each_version_and_each_build_of_python_has_its_own_files(owner, name, monkeypatch):
    usual = kernel(body_of(SOURCE)).name
    monkeypatch.setattr(owner, name, "other", raising=False)
    assert kernel(body_of(SOURCE)).name != usual


def first_low(pair):
    return pair.low[0]


def test_an_argument_whose_fields_have_changed_places_gets_new_code(first_run):
    policy.plain_seconds = 0.0
    for fields in "low high", "high low":
        globals()["Ends"] = Ends = namedtuple("Ends", fields)
        assert kernel(first_low)(Ends(low=np.zeros(1), high=np.ones(1))) == 0


RECODE = """
import numpy as np
from pgmpy_bds.core.table import recode
from pgmpy_bds.jit.kernels import policy
policy.plain_seconds = 0
policy.falls_back = False
{meanwhile}
codes = np.zeros((1, 1), np.uint16)
recode(codes, np.array([0]), np.array([7]))
print(codes[0, 0])
"""


def install(folder, edited_file=None, old="", new=""):
    """A copy of the package's lowest layers, perhaps with an edit."""
    package, copy = Path(pgmpy_bds.__file__).parent, folder / "pgmpy_bds"
    for part in "core", "jit":
        shutil.copytree(package / part, copy / part, ignore=shutil.ignore_patterns("__pycache__"))
    for part in "__init__.py", "checks.py":
        shutil.copy(package / part, copy)
    if edited_file:
        text = (copy / edited_file).read_text(encoding="utf-8")
        assert old in text
        (copy / edited_file).write_text(text.replace(old, new), encoding="utf-8")
    return folder


def install_with_another_formula(folder):
    return install(folder, "core/table.py", "= new_codes[column[i]]", "= new_codes[column[i]] + 1")


def recoded(path, tmp_path, meanwhile=""):
    settings = {"PYTHONPATH": str(path), "PGMPY_BDS_CACHE": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-c", RECODE.format(meanwhile=meanwhile)]
    return int(subprocess.check_output(command, cwd=tmp_path, env=os.environ | settings))


def test_a_changed_formula_runs_where_there_are_no_source_files(tmp_path):
    archive = shutil.make_archive(tmp_path / "old", "zip", install(tmp_path / "old"))
    assert recoded(archive, tmp_path) == 7
    bytecode = install_with_another_formula(tmp_path / "new")
    compileall.compile_dir(bytecode, legacy=True, quiet=1)
    for source in bytecode.rglob("*.py"):
        source.unlink()
    assert recoded(bytecode, tmp_path) == 8


def test_a_process_that_outlives_an_upgrade_does_not_file_its_code_as_the_new_one(tmp_path):
    old, new = install(tmp_path / "old"), install_with_another_formula(tmp_path / "new")
    upgrade = f"import shutil; shutil.copytree({str(new)!r}, {str(old)!r}, dirs_exist_ok=True)"
    assert recoded(old, tmp_path, meanwhile=upgrade) == 7
    assert recoded(old, tmp_path) == 8


def test_an_edit_to_the_compiler_renews_every_kernel(tmp_path):
    recoded(install(tmp_path / "old"), tmp_path)
    recoded(install(tmp_path / "new", "jit/llvm.py", "[99, 1]", "[98, 2]"), tmp_path)
    assert len(list(tmp_path.glob("pgmpy-bds/core.table.recode*"))) == 2
