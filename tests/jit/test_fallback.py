"""A numba that our compiler cannot work with, or none at all, costs time and one warning."""

import contextlib
import io
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from pgmpy_bds.jit import compiler, hooks
from pgmpy_bds.jit.kernels import inner, is_plain, kernel, policy
from pgmpy_bds.jit.primitives import add_atomically
from tests.jit.test_jit import Pair, Pairs, how, total


@pytest.fixture
def broken(first_run, monkeypatch):
    """A numba whose pipeline takes other arguments than ours, in a process that compiles at once."""
    monkeypatch.setattr(compiler.calls, "run_pipeline", lambda: None)
    policy.plain_seconds, policy.falls_back = 0.0, True


@inner
def count_up(counters):
    add_atomically(counters, 0, 1)


def with_a_primitive(counters):
    count_up(counters)
    return is_plain()


def beyond_numba(array):
    array[0] += int(Fraction(4, 2))
    return is_plain()


def test_kernels_fall_back_to_njit_or_else_to_plain_python_with_one_warning(broken):
    array, values = np.zeros(1, np.int64), np.array([1.0, 10.0])
    pairs = Pairs(None, (Pair(values, True, 100), Pair(values, False, 1000)), Pair(values[1:], True, 10_000))
    with pytest.warns(UserWarning, match="TypeError.*same.*slower.*numba from") as caught:
        kernels = [kernel(body) for body in (how, with_a_primitive, beyond_numba)]
        assert [each(array) for each in 2 * kernels] == 2 * [False, True, True]
        assert kernel(total)(pairs) == 11_132
    assert len(caught) == 1
    assert array[0] == 2 * (1 + 1 + 2)  # No call ran twice.


def test_a_hook_that_numba_has_renamed_is_an_error():
    class Library:
        def optimize(self): ...

    class Ours(Library):
        def _optimize(self): ...

    with pytest.raises(ImportError, match="Library no longer has _optimize"):
        hooks.overriding(Ours)


SEARCH = """
import pgmpy_bds
from tests.reference import random_data
data = random_data(0, 4, 60)
search = pgmpy_bds.FastHillClimbSearch(show_progress=False, n_jobs=1).fit(data)
print(sorted(search.dag_.edges()), search.score_)
"""

MERGE = """
import numpy as np, pgmpy_bds
from pgmpy_bds.core.table import merge_rows
print(merge_rows(np.array([[0, 1, 0], [1, 1, 1]], np.uint8), np.array([2, 2]), np.ones(3)))
"""

NO_NUMBA = "import sys; sys.modules['numba'] = None"

# numba itself goes on working, under the new name.
RENAMED_HOOK = """
import inspect
from numba.core import codegen
for library in codegen.CPUCodeLibrary, codegen.JITCodeLibrary:
    for method in filter(inspect.isfunction, vars(library).values()):
        names = tuple(name.replace("_optimize_functions", "_renamed") for name in method.__code__.co_names)
        method.__code__ = method.__code__.replace(co_names=names)
codegen.CPUCodeLibrary._renamed = codegen.CPUCodeLibrary._optimize_functions
del codegen.CPUCodeLibrary._optimize_functions
"""


@pytest.mark.parametrize(
    ("damage", "job", "cause"),
    [(NO_NUMBA, SEARCH, "import of numba"), (RENAMED_HOOK, MERGE, "no longer has _optimize_functions")],
    ids=["absent", "a renamed hook"],
)
def test_a_whole_process_gives_the_same_results(damage, job, cause, tmp_path):
    at_once = "from pgmpy_bds.jit.kernels import policy; policy.plain_seconds = 0"
    code = "\n".join([damage, at_once, job, "pgmpy_bds.show_versions()"])
    place = {"cwd": Path(__file__).parents[2], "env": os.environ | {"PGMPY_BDS_CACHE": str(tmp_path)}}
    command = [sys.executable, "-W", "always::UserWarning", "-c", code]
    done = subprocess.run(command, capture_output=True, text=True, **place)
    with contextlib.redirect_stdout(io.StringIO()) as expected:
        exec(job, {})
    assert done.stdout.startswith(expected.getvalue()), done.stderr
    assert done.stderr.count("UserWarning") == 1 and cause in done.stderr
    assert "compiler: has failed" in done.stdout
