import errno
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import pgmpy_bds
from pgmpy_bds.jit import cache
from pgmpy_bds.jit.kernels import kernel, policy
from tests.jit.test_jit import how


def compiled(dtype=float):
    """Whether a new kernel, given leave to compile, runs compiled code that gives the right answer."""
    array, fresh = np.zeros(1, dtype), kernel(how)
    fresh.expect(1000.0)
    return not fresh(array) and array[0] == 1


def is_on_disk():
    return not kernel(how)(np.zeros(1))


def files(folder):
    return [path for path in folder.iterdir() if path.suffix != ".lock"]


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-9], lambda data: data[:99] + b"?" + data[100:]]
)
def test_a_damaged_file_is_compiled_anew(first_run, damage):
    assert compiled()
    (file,) = files(first_run)
    file.write_bytes(damage(file.read_bytes()))
    assert not is_on_disk() and compiled() and is_on_disk()


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()], ids=repr)
def test_a_full_disk_or_ctrl_c_in_the_middle_of_a_file_leaves_none(first_run, fault, monkeypatch):
    def write_half(path, data, write=Path.write_bytes):
        write(path, data[: len(data) // 2])
        raise fault

    with monkeypatch.context() as patch, suppress(KeyboardInterrupt):
        patch.setattr(Path, "write_bytes", write_half)
        assert compiled() and policy.n_unsaved == 1
    assert not files(first_run) and compiled() and is_on_disk()


def test_a_folder_that_cannot_be_written_is_still_read(first_run, monkeypatch):
    assert compiled()
    monkeypatch.setattr(cache.os, "access", lambda path, mode: False)  # Permissions would not stop root.
    assert is_on_disk()


def test_kernels_compile_where_there_can_be_no_folder(first_run):
    first_run.write_text("A file is in the way.")
    assert compiled() and not is_on_disk()


@pytest.mark.skipif(sys.platform == "win32", reason="there are no locks")
def test_processes_that_start_at_once_compile_each_kernel_once(first_run):
    code = """
import sys, numpy as np
from pgmpy_bds.core import table
from pgmpy_bds.jit import compiler, kernels
kernels.policy.plain_seconds, build = 0, compiler.MachineCode.build
compiler.MachineCode.build = lambda *arguments: print("built") or build(*arguments)
for dtype in sys.argv[1:]:
    codes, seen = np.zeros((1, 2), np.uint16), np.zeros(8, bool)
    table.gather_rows(np.array([[5, 6, 7]], dtype), np.array([2, 0]), np.array([0, 8]), codes, seen)
    assert codes.tolist() == [[7, 5]]
"""
    place = {"cwd": Path(pgmpy_bds.__file__).parents[1], "stdout": subprocess.PIPE, "text": True}
    both = [subprocess.Popen([sys.executable, "-c", code, *types], **place) for types in (["u1", "u2"], ["u2", "u1"])]
    assert "".join(process.communicate()[0] for process in both).split() == ["built"] * 2
    assert [process.returncode for process in both] == [0, 0] and len(files(first_run)) == 2
