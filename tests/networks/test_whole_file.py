"""A write that is cut short leaves nothing behind."""

import os
import signal
import subprocess
import sys

import pytest

from pgmpy_bds.networks.whole_file import save

ENDED_WHILE_WRITING = """
import os, sys
from pathlib import Path
from pgmpy_bds.networks.write import save

def pieces():
    yield b"new"
    os.kill(os.getpid(), int(sys.argv[2]))
    yield b"never"

save(Path(sys.argv[1]), pieces())
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without a signal that it could handle")
def test_sigterm_leaves_the_old_file_and_no_draft_and_still_ends_the_process(tmp_path):
    path = tmp_path / "net.bif"
    path.write_text("old")
    done = subprocess.run([sys.executable, "-c", ENDED_WHILE_WRITING, str(path), str(signal.SIGTERM.value)])
    assert done.returncode == -signal.SIGTERM
    assert os.listdir(tmp_path) == ["net.bif"]
    assert path.read_text() == "old"


@pytest.mark.parametrize("handler", [signal.SIG_DFL, signal.SIG_IGN, signal.default_int_handler])
def test_the_programs_own_handler_stays(tmp_path, handler):
    before = signal.signal(signal.SIGTERM, handler)
    try:
        save(tmp_path / "net.bif", [b"new"])
        assert signal.getsignal(signal.SIGTERM) == handler
    finally:
        signal.signal(signal.SIGTERM, before)
