from types import SimpleNamespace

import pytest
from pgmpy import config

from pgmpy_bds import NetworkLearner
from pgmpy_bds.engine import workers
from tests.reference import random_data

QUIET_SECONDS = workers.QUIET_SECONDS  # The fixtures set it to 0.


@pytest.fixture
def clock(monkeypatch):
    """The time that progress bars see, which stands still until a test moves it."""
    clock = SimpleNamespace(now=workers.time.time() - 60)
    monkeypatch.setattr(workers, "time", SimpleNamespace(time=lambda: clock.now))
    monkeypatch.setattr(workers, "QUIET_SECONDS", QUIET_SECONDS)
    config.set_show_progress(True)
    return clock


def test_a_bar_appears_after_a_second_and_counts_from_the_start(clock, capsys):
    with workers.progress(True, total=10) as report:
        report(3)
        clock.now += 0.9
        report(3)
        assert capsys.readouterr() == ("", "")
        clock.now += 0.2
        report(1)
        assert "7/10 [01:0" in capsys.readouterr().err
        report(3)
    assert "10/10" in capsys.readouterr().err


def test_a_thread_that_reports_after_the_end_starts_no_bar(clock, capsys):
    with workers.progress(True) as report:
        pass
    clock.now += 5
    report(1)
    assert capsys.readouterr() == ("", "")


def test_a_quick_fit_prints_nothing_and_makes_no_widget(clock, capsys, monkeypatch):
    monkeypatch.setattr("tqdm.auto.tqdm", None)
    monkeypatch.setattr("pgmpy_bds.jit.ahead._SECONDS_FOR_A_HINT", float("inf"))  # Earlier tests may have compiled.
    data = random_data(0, 5, 100)
    NetworkLearner().fit(data)
    NetworkLearner().fit(data.mask(data.cumsum() % 11 == 0))
    assert capsys.readouterr() == ("", "")
