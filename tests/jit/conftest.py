import pytest

from pgmpy_bds.jit import kernels as jit


@pytest.fixture
def first_run(tmp_path, monkeypatch):
    """The folder of an empty cache, in a process that has lost no time yet."""
    monkeypatch.setenv("PGMPY_BDS_CACHE", str(tmp_path))
    for name, value in vars(jit.Policy(plain_only=False, falls_back=False)).items():
        monkeypatch.setattr(jit.policy, name, value)
    return tmp_path / "pgmpy-bds"
