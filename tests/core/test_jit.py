import shutil
from pathlib import Path

import pytest

import pgmpy_bds
from pgmpy_bds.core import cache


@pytest.mark.parametrize(
    ("edited", "renews"),
    [("engine/llvm.py", True), ("search/order/walk.py", True), ("engine/crew.py", True), ("cli/options.py", False)],
)
def test_an_edit_renews_the_cache_of_the_kernels_that_are_built_from_it(edited, renews, tmp_path):
    digests = []
    for copy in tmp_path / "before", tmp_path / "after":
        shutil.copytree(Path(pgmpy_bds.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
        with (copy / edited).open("a") as file:
            file.write(f"# {copy.name}\n")
        digests.append(cache.digest(copy / "search" / "order" / "kernel.py"))
    assert (digests[0] != digests[1]) == renews
