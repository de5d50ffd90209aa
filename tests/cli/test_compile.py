import importlib
import pkgutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from pgmpy import config

import pgmpy_bds
from pgmpy_bds.cli import compile as command
from pgmpy_bds.cli import main
from pgmpy_bds.jit import ahead as compiling
from pgmpy_bds.jit.kernels import Kernel, policy
from pgmpy_bds.jit.marks import CALLABLES
from tests.reference import random_data


def test_it_compiles_every_kernel_and_all_that_a_users_jobs_need(monkeypatch, capsys):
    used, call = set(), Kernel.__call__

    def watched(kernel, *arguments):
        result = call(kernel, *arguments)
        used.add((kernel, kernel._machine_code.types_of(arguments)))
        return result

    monkeypatch.setattr(Kernel, "__call__", watched)
    monkeypatch.setattr(compiling, "start_compiling", lambda: None)
    assert main(["compile"]) == 0
    shown, ahead = capsys.readouterr(), set(used)
    assert "100%" in shown.err and "Everything is compiled" in shown.out
    for module in pkgutil.walk_packages(pgmpy_bds.__path__, "pgmpy_bds."):
        importlib.import_module(module.name)
    ours = {each for each in CALLABLES if isinstance(each, Kernel) and each.__module__.startswith("pgmpy_bds.")}
    assert {kernel for kernel, _ in ahead} == ours

    monkeypatch.setattr(policy, "plain_seconds", 0.0)
    data = random_data(0, 12, 300)
    holes = data.mask(data.cumsum() % 11 == 0)
    learner = pgmpy_bds.NetworkLearner().fit(holes)
    learner.impute(holes, joint=True), learner.query("v0", {"v1": [0, 1]}), learner.sample(5, {"v1": 0})
    pgmpy_bds.edge_strength(pgmpy_bds.OrderSearch("me"), data, 2)
    pgmpy_bds.edge_probabilities(pgmpy_bds.OrderSearch(), data)
    command._score_a_slot()
    assert not {kernel.__name__ for kernel, _ in used - ahead}


def test_it_says_when_it_has_nowhere_to_write(tmp_path, monkeypatch, capsys):
    (tmp_path / "file").touch()
    monkeypatch.setenv("PGMPY_BDS_CACHE", str(tmp_path / "file"))
    assert main(["compile"]) == 1
    assert "Set PGMPY_BDS_CACHE" in capsys.readouterr().err


def test_it_does_not_claim_success_after_the_compiler_has_failed(monkeypatch, capsys):
    monkeypatch.setattr(compiling, "start_compiling", lambda: None)
    monkeypatch.setattr(policy, "fault", "TypeError: too many arguments")
    assert main(["compile"]) == 1
    shown = capsys.readouterr()
    assert "too many arguments" in shown.err and not shown.out


@pytest.mark.parametrize(("show", "lost", "n_lines"), [(True, 0.0, 0), (True, 60.0, 1), (False, 60.0, 0)])
def test_one_line_points_to_it_after_a_loss_where_progress_is_shown(show, lost, n_lines, monkeypatch, capsys):
    config.set_show_progress(True)
    monkeypatch.setattr(compiling, "_hint_lock", threading.Lock())
    monkeypatch.setattr(policy, "lost_seconds", lost)
    for _ in range(2):
        with compiling.compile_notice(show):
            policy.lose(0.1)
    assert capsys.readouterr().err.count("pgmpy-bds compile") == n_lines


def test_the_second_process_ends_with_the_first_however_that_dies(tmp_path, monkeypatch):
    monkeypatch.setenv("PGMPY_BDS_CACHE", str(tmp_path))
    code = "from pgmpy_bds.cli.compile import assist; assist()"
    place = Path(pgmpy_bds.__file__).parents[1]
    subprocess.run([sys.executable, "-c", code], input=b"", cwd=place, check=True)  # Death closes a pipe just so.
    assert not list(tmp_path.glob("*/engine.*"))
