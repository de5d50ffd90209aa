"""What needs a process of its own."""

import contextlib
import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

LEARN = """
from pgmpy_bds import *
from pgmpy_bds.examples import anes96
data = anes96().map(lambda value: f"state {value}")
print(FastHillClimbSearch(BDeuScore(data), show_progress=False).fit(data).causal_graph_.edges())
"""


SEARCHES = """
from pgmpy_bds import BDsScore, HillClimbSearch, MEScore, OrderSearch
from tests.reference import random_data
data = random_data(0, 11, 100, 3)
dag = HillClimbSearch(data).estimate(scoring_method=BDsScore(data), show_progress=False)
search = OrderSearch(show_progress=False).fit(data)
print(sorted(dag.edges()), sorted(search.dag_.edges()), sorted(map(sorted, search.causal_graph_.undirected_edges)))
print(round(search.score_, 6), round(MEScore(data).score(dag), 6))
few = data.iloc[:, :8].drop_duplicates()[:12]  # Plain Python checks the bounds where each row has a cell to itself.
fifths = BDsScore(few, "auto", sample_weight=[0.2, 7.4] * 6)
print(round(OrderSearch(fifths, max_indegree=4, show_progress=False).fit(few).score_, 6))
"""


def run_here(code):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(code, {})
    return output.getvalue()


def run(code, **environment):
    place = {"cwd": Path(__file__).parents[1], "env": os.environ | environment}
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **place)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_a_small_first_run_is_silent_and_needs_no_compiler(tmp_path):
    code = f"""
import sys
from pgmpy_bds.jit.kernels import policy
policy.plain_seconds = 60  # However busy the machine.
{LEARN}
assert "numba" not in sys.modules
"""
    assert run(code, PGMPY_BDS_CACHE=str(tmp_path)) == run_here(LEARN)


@pytest.mark.parametrize("arguments", [["--version"], ["--help"], ["learn", "--help"]])
def test_help_needs_no_heavy_import(arguments):
    code = f"""
import atexit, runpy, sys
atexit.register(lambda: print(sorted({{"pgmpy", "pandas", "numba"}} & set(sys.modules))))
sys.argv[1:] = {arguments}
runpy.run_module("pgmpy_bds", run_name="__main__")
"""
    output = run(code)
    assert "pgmpy-bds" in output and output.endswith("[]\n")


def test_the_hash_seed_changes_nothing():
    assert run(LEARN, PYTHONHASHSEED="1") == run(LEARN, PYTHONHASHSEED="2")


@pytest.mark.parametrize("future", ["estimators.StructureScore = BaseStructureScore", "del estimators.StructureScore"])
def test_the_older_base_class_may_become_an_alias_or_go(future):
    code = f"""
import warnings
warnings.simplefilter("ignore")
from pgmpy import causal_discovery, estimators, models, parameter_estimator
from pgmpy.structure_score import BaseStructureScore
del estimators.HillClimbSearch
{future}
{LEARN}
assert isinstance(BDsScore(data), BaseStructureScore)
assert HillClimbSearch(data).estimate(scoring_method=BDsScore(data), show_progress=False).edges()
"""
    assert "vote" in run(code)


@pytest.mark.parametrize("tree", ["dev", "pdag-refactor"])
def test_both_searches_run_on_pgmpys_next_versions(shared, tree, tmp_path):
    shutil.unpack_archive(shared / "pgmpy-next" / f"{tree}.tar.xz", tmp_path)
    code = f"""
import sys
sys.path.insert(0, {str(tmp_path)!r})
{SEARCHES}
import pgmpy
assert pgmpy.__file__.startswith(sys.path[0])
"""
    assert run(code) == run_here(SEARCHES)


@pytest.mark.parametrize("setting", [{"NUMBA_DISABLE_JIT": "1"}, {"NUMBA_CPU_NAME": "generic"}], ids=str)
def test_plain_python_and_a_generic_processor_give_the_same_networks(setting):
    at_once = "from pgmpy_bds.jit.kernels import policy; policy.plain_seconds = 0"
    assert run(at_once + SEARCHES, **setting) == run_here(SEARCHES)


def test_a_missing_extra_names_its_install_command():
    code = """
import sys
sys.modules["matplotlib"] = None
try:
    import pgmpy_bds.plot
except ImportError as error:
    print(error)
"""
    assert 'pip install ".[plot]"' in run(code)
