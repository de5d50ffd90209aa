import sys

import numba
import numpy as np
import pandas as pd

import pgmpy_bds
from pgmpy_bds.jit.kernels import kernel, policy
from tests.jit.test_jit import how


def shown(capsys):
    pgmpy_bds.show_versions()
    return capsys.readouterr().out


def test_it_names_the_versions_and_counts_the_cached_kernels(first_run, capsys):
    text = shown(capsys)
    for name, module in {"pgmpy-bds": pgmpy_bds, "numba": numba, "pandas": pd}.items():
        assert f"  {name}: {module.__version__}\n" in text
    assert "compiler: ready" in text and f"{first_run}: 0 file(s) for this version, 0 for others" in text
    assert not first_run.exists()

    policy.plain_seconds = 0.0
    kernel(how)(np.zeros(1))
    (first_run / "core.table.recode-0.0.1-cpython-310-0123").write_bytes(bytes(1_000_000))
    assert "1 file(s) for this version, 1 for others, 1.0 MB, writable" in shown(capsys)


def test_it_says_what_stands_in_the_way_of_compiling(first_run, capsys, monkeypatch):
    first_run.write_text("A file is in the way.")
    monkeypatch.setitem(sys.modules, "pgmpy_bds.jit.compiler", None)
    text = shown(capsys)
    assert "compiler: cannot be loaded" in text and "not writable" in text
    policy.plain_only = True
    assert "NUMBA_DISABLE_JIT" in shown(capsys)
