import os
from pathlib import Path

import pytest
from hypothesis import settings
from pgmpy import config

from pgmpy_bds.engine import workers
from pgmpy_bds.jit.kernels import policy

os.environ["MPLBACKEND"] = "agg"
policy.plain_seconds = 0.0  # Compile at once. tests/engine/test_plain.py holds plain Python to the same results.
policy.falls_back = False  # A kernel that does not compile is an error, and not just slow.
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def no_progress_bars(monkeypatch):
    monkeypatch.setattr(workers, "QUIET_SECONDS", 0.0)  # A test that turns them on sees them at once.
    config.set_show_progress(False)
    yield
    config.set_show_progress(True)


@pytest.fixture
def shared():
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "reference" / "oracle.py").exists():
        pytest.skip("the reference data in ../shared is absent")
    return folder
